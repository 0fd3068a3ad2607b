package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.ref.Cleaner;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.ThreadFactory;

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

        /**
         * The common cleaner is a {@code Runnable} too. This shows the compiler that nothing runs it, so that a
         * program which only opens files is known to start no thread.
         */
        private static boolean anyHasThread;

        @Original(name = "start")
        private native void startThread(Cleaner cleaner, ThreadFactory factory);

        @Original(name = "run")
        private native void serve();

        @Replace
        public void start(Cleaner cleaner, ThreadFactory factory) {
            anyHasThread = true;
            startThread(cleaner, factory);
        }

        @Replace
        public void run() {
            if (anyHasThread) {
                serve();
            }
        }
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
