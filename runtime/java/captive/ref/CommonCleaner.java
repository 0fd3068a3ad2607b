package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.ref.Cleaner;
import java.lang.ref.ReferenceQueue;

/**
 * The cleaner that closes the JDK's forgotten files and inflaters. It has no thread: its actions run when the next
 * such resource is opened, and after {@code System.gc}.
 */
@Patch("jdk.internal.ref.CleanerFactory")
final class CommonCleaner {
    /** Null until it is first asked for. */
    private static volatile CleanerPatch instance;

    @Patch("java.lang.ref.Cleaner")
    static final class CleanerPatch {
        @Alias CleanerImplPatch impl;

        @Alias
        CleanerPatch() {}
    }

    @Patch("jdk.internal.ref.CleanerImpl")
    static final class CleanerImplPatch {
        @Alias ReferenceQueue<Object> queue;
    }

    @Replace(name = "<clinit>")
    static void initialize() {}

    @Replace
    public static Cleaner cleaner() {
        if (instance == null) {
            synchronized (CommonCleaner.class) {
                if (instance == null) {
                    instance = new CleanerPatch();
                }
            }
        }
        runDueActions();
        return Intrinsics.cast(instance);
    }

    static void runDueActions() {
        CleanerPatch cleaner = instance;
        if (cleaner == null) {
            return;
        }
        while (cleaner.impl.queue.poll() instanceof Cleaner.Cleanable due) {
            try {
                due.clean();
            } catch (Throwable ignored) {
                // A cleaner ignores what its actions throw.
            }
        }
    }
}
