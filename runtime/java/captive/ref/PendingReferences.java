package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.NeverInline;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.thread.Threads;
import captive.vm.Intrinsics;
import java.lang.ref.ReferenceQueue;

/**
 * Moves the references that the collector has cleared to their queues. Whoever looks at a queue does that, so a
 * handler thread is needed only once some thread blocks on one.
 */
final class PendingReferences implements Runnable {
    private static volatile boolean hasHandler;

    private PendingReferences() {}

    /** It frees the memory of a direct buffer, and is run in place of being queued. */
    @Patch("jdk.internal.ref.Cleaner")
    static final class BufferCleaner {
        @Alias
        native void clean();
    }

    @Patch("jdk.internal.access.JavaLangRefAccess")
    interface Access {}

    @Patch("jdk.internal.access.SharedSecrets")
    static final class SharedSecretsPatch {
        @Replace
        public static Access getJavaLangRefAccess() {
            return new ThreadlessAccess();
        }
    }

    static final class ThreadlessAccess implements Access {
        public void startThreads() {}

        public boolean waitForReferenceProcessing() {
            return process();
        }

        /** No object is ever finalizable. */
        public void runFinalization() {}

        /** JDK 21 to 23 ask for one that never parks a virtual thread. */
        public ReferenceQueuePatch newNativeReferenceQueue() {
            return Intrinsics.cast(new ReferenceQueue<>());
        }
    }

    /** The list is linked through {@code discovered}, and its last member points to itself. */
    @Foreign("captive_take_pending_references")
    private static native ReferencePatch takeAll();

    @Foreign("captive_await_pending_references")
    private static native void awaitAny();

    /** False if nothing was pending. */
    static boolean process() {
        ReferencePatch first = Intrinsics.atBuildTime() ? null : takeAll();
        if (first != null) {
            enqueueAll(first);
        }
        return first != null;
    }

    @NeverInline
    private static void enqueueAll(ReferencePatch first) {
        ReferencePatch next = first;
        while (next != null) {
            ReferencePatch reference = next;
            next = reference.discovered == reference ? null : reference.discovered;
            reference.discovered = null;
            if ((Object) reference instanceof BufferCleaner cleaner) {
                cleaner.clean();
            } else {
                reference.queue.enqueue(reference);
            }
        }
    }

    static void startHandler() {
        process();
        if (!hasHandler) {
            synchronized (PendingReferences.class) {
                if (!hasHandler) {
                    Threads.startSystemThread("Reference Handler", new PendingReferences());
                    hasHandler = true;
                }
            }
        }
    }

    @Override
    public void run() {
        while (true) {
            awaitAny();
            process();
        }
    }
}
