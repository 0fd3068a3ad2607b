package captive.thread;

import captive.annotation.Foreign;
import captive.ref.CommonCleaner;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.util.function.Predicate;

/** The life of a thread, from its start to its end, and the list of those that are alive. */
public final class Threads {
    /** Where {@code ThreadState} keeps the {@code Thread}. */
    private static final long JAVA_THREAD_OFFSET = 32;
    /** Virtual threads may be many, so they get small stacks. */
    private static final long VIRTUAL_STACK_BYTES = 128 * 1024;
    private static final long NANOS_BEFORE_LAST_COLLECTION = 200_000_000;

    private static ThreadGroup systemGroup;
    private static ThreadGroup mainGroup;

    // Guarded by the class's monitor.
    private static ThreadPatch newest;
    private static int userThreads;

    private Threads() {}

    @Foreign(value = "captive_start_thread", startsThreads = true)
    private static native long startNative(Thread thread, long stackBytes);

    @Foreign("captive_thread_handle")
    private static native long currentHandle();

    static ThreadPatch current() {
        return Intrinsics.cast(Memory.objectAt(Memory.getLong(null, Intrinsics.threadState() + JAVA_THREAD_OFFSET)));
    }

    /** Makes the thread groups, and the {@code Thread} of the thread that the process started with. */
    public static void attachMain() {
        systemGroup = Intrinsics.cast(new ThreadGroupPatch());
        mainGroup = ThreadGroupPatch.mainGroup(systemGroup);
        ThreadPatch main = new ThreadPatch(mainGroup, null, 0L, "main");
        setCurrent(main);
        main.setStatus(ThreadPatch.RUNNABLE);
        main.eetop = currentHandle();
        add(main);
    }

    private static void setCurrent(ThreadPatch thread) {
        Memory.putLong(null, Intrinsics.threadState() + JAVA_THREAD_OFFSET, Memory.addressOf(thread));
    }

    public static boolean isVirtual(Thread thread) {
        return Intrinsics.<ThreadPatch>cast(thread).runsVirtually();
    }

    public static boolean hasCurrent() {
        return Memory.getLong(null, Intrinsics.threadState() + JAVA_THREAD_OFFSET) != 0;
    }

    /** Makes the {@code Thread} of a thread that a C library has started. The group and the name may be null. */
    public static void attachCurrent(ThreadGroup group, String name, boolean isDaemon) {
        // The JDK's constructor copies settings from the current thread.
        setCurrent(new ThreadPatch(mainGroup, null, 0L, "attaching"));
        Thread thread = name == null ? new Thread(group, (Runnable) null) : new Thread(group, name);
        thread.setDaemon(isDaemon);
        ThreadPatch self = Intrinsics.cast(thread);
        setCurrent(self);
        self.isAttached = true;
        self.setStatus(ThreadPatch.RUNNABLE);
        self.eetop = currentHandle();
        add(self);
    }

    /** False for a thread that Java has started. */
    public static boolean detachCurrent() {
        if (!current().isAttached) {
            return false;
        }
        terminate(current());
        setCurrent(null);
        return true;
    }

    /** Whether a live thread, which may be a virtual one, passes the test. */
    public static synchronized boolean anyMatches(Predicate<Thread> test) {
        for (ThreadPatch thread = newest; thread != null; thread = thread.olderThread) {
            if (test.test(Intrinsics.cast(thread))) {
                return true;
            }
        }
        return false;
    }

    /** Ends the main thread, waits for the other user threads, and runs the shutdown hooks. */
    public static void finishMain() {
        terminate(current());
        // A stale word in a frame of main may have kept a forgotten timer through every collection so far.
        if (CommonCleaner.hasThread() && !awaitUserThreads(NANOS_BEFORE_LAST_COLLECTION)) {
            System.gc();
        }
        while (!awaitUserThreads(Monitors.FOREVER)) {
            // Woken early.
        }
        ShutdownPatch.shutdown();
    }

    /** Whether they have all ended. It may return early. */
    private static synchronized boolean awaitUserThreads(long nanos) {
        if (userThreads > 0) {
            Monitors.awaitNotify(Threads.class, nanos);
        }
        return userThreads == 0;
    }

    /** Starts a daemon that serves the library itself. */
    public static void startSystemThread(String name, Runnable task) {
        Thread thread = new Thread(systemGroup, task, name, 0, false);
        thread.setDaemon(true);
        thread.start();
    }

    /** The caller holds the thread's monitor, so the thread cannot end before its handle is stored. */
    static void start(ThreadPatch thread) {
        thread.setStatus(ThreadPatch.RUNNABLE);
        add(thread);
        long stackBytes = thread.runsVirtually() ? VIRTUAL_STACK_BYTES : thread.requestedStackBytes();
        long handle = startNative(Intrinsics.cast(thread), stackBytes);
        if (handle == 0) {
            remove(thread);
            thread.setStatus(ThreadPatch.NEW);
            throw new OutOfMemoryError(
                    "unable to create native thread: possibly out of memory or process/resource limits reached");
        }
        thread.eetop = handle;
        if (Intrinsics.<Thread>cast(thread).getThreadGroup() != systemGroup) {
            CommonCleaner.noteThreadStart();
        }
    }

    /** The first Java method on every thread but the main one. */
    static void run(Thread thread) {
        ThreadPatch self = Intrinsics.cast(thread);
        self.eetop = currentHandle();
        try {
            thread.run();
        } catch (Throwable uncaught) {
            dispatchUncaught(uncaught);
        }
        terminate(self);
    }

    /** Never throws. */
    public static void dispatchUncaught(Throwable uncaught) {
        try {
            current().dispatchUncaughtException(uncaught);
        } catch (Throwable second) {
            try {
                System.err.print("\nException: ".concat(second.getClass().getName())
                        .concat(" thrown from the UncaughtExceptionHandler in thread \"")
                        .concat(Thread.currentThread().getName()).concat("\"\n"));
            } catch (Throwable third) {
                // Nothing is left to report it with.
            }
        }
    }

    private static void terminate(ThreadPatch thread) {
        try {
            thread.exit();
        } catch (Throwable ignored) {
            // As in HotSpot, a failed clean-up does not keep the thread alive.
        }
        synchronized (thread) {
            thread.setStatus(ThreadPatch.TERMINATED);
            thread.eetop = 0;
            remove(thread);
            thread.notifyAll();
        }
    }

    private static synchronized void add(ThreadPatch thread) {
        thread.olderThread = newest;
        if (newest != null) {
            newest.newerThread = thread;
        }
        newest = thread;
        thread.keepsProcessAlive = !thread.isDaemon();
        if (thread.keepsProcessAlive) {
            userThreads++;
        }
    }

    private static synchronized void remove(ThreadPatch thread) {
        ThreadPatch older = thread.olderThread;
        ThreadPatch newer = thread.newerThread;
        if (older != null) {
            older.newerThread = newer;
        }
        if (newer != null) {
            newer.olderThread = older;
        } else {
            newest = older;
        }
        thread.olderThread = null;
        thread.newerThread = null;
        if (thread.keepsProcessAlive && --userThreads == 0) {
            Threads.class.notifyAll();
        }
    }

    /** The live platform threads, oldest first. */
    public static synchronized Thread[] platformThreads() {
        int count = 0;
        for (ThreadPatch thread = newest; thread != null; thread = thread.olderThread) {
            count += thread.runsVirtually() ? 0 : 1;
        }
        Thread[] threads = new Thread[count];
        for (ThreadPatch thread = newest; thread != null; thread = thread.olderThread) {
            if (!thread.runsVirtually()) {
                threads[--count] = Intrinsics.cast(thread);
            }
        }
        return threads;
    }
}
