package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.thread.Threads;
import captive.vm.Intrinsics;
import java.lang.ref.Cleaner;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadFactory;

/**
 * The cleaner that closes the JDK's forgotten files and inflaters, and ends its forgotten timers and executors. Its
 * actions run when the next such resource is opened, and after {@code System.gc}. Once the program has a second thread,
 * which might wait for one of them, the cleaner gets a thread too.
 */
@Patch("jdk.internal.ref.CleanerFactory")
public final class CommonCleaner {
    private static final String FINALIZED_EXECUTOR =
            "java.util.concurrent.Executors$FinalizableDelegatedExecutorService";

    /** Null until it is first asked for. */
    private static volatile CleanerPatch instance;
    /** In a program that starts no thread it is a constant, so the cleaner is known to start none either. */
    private static volatile boolean programHasThreads;
    private static volatile boolean hasThread;

    static final class Server implements Runnable {
        @Override
        public void run() {
            while (true) {
                try {
                    ((Cleaner.Cleanable) instance.impl.queue.remove()).clean();
                } catch (Throwable ignored) {
                    // Neither an interrupt nor a failed action ends a cleaner.
                }
            }
        }
    }

    @Patch("java.util.concurrent.Executors$DelegatedExecutorService")
    static class DelegatingExecutor {
        @Alias
        DelegatingExecutor(ExecutorService executor) {}
    }

    /** Before JDK 21 a forgotten single-thread executor is shut down by {@code finalize}, which is never called. */
    @Patch(value = FINALIZED_EXECUTOR, onlyWith = FINALIZED_EXECUTOR)
    static final class FinalizedExecutor extends DelegatingExecutor {
        @Replace
        FinalizedExecutor(ExecutorService executor) {
            super(executor);
            cleaner().register(this, new Shutdown(executor));
        }
    }

    record Shutdown(ExecutorService executor) implements Runnable {
        @Override
        public void run() {
            executor.shutdown();
        }
    }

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
        startThreadIfNeeded();
        runDueActions();
        return Intrinsics.cast(instance);
    }

    public static void noteThreadStart() {
        programHasThreads = true;
        startThreadIfNeeded();
    }

    public static boolean hasThread() {
        return hasThread;
    }

    private static void startThreadIfNeeded() {
        if (programHasThreads && instance != null && !hasThread && claimThread()) {
            try {
                // The server would start it at an unforeseeable moment, and threads' hashes follow their order.
                PendingReferences.startHandler();
                Threads.startSystemThread("Common-Cleaner", new Server());
            } catch (OutOfMemoryError noRoom) {
                hasThread = false;
            }
        }
    }

    private static synchronized boolean claimThread() {
        boolean wasFree = !hasThread;
        hasThread = true;
        return wasFree;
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
