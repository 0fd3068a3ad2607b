package captive.thread;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/** The natives of {@code Thread}. From JDK 19 on, some of its fields lie in a {@code FieldHolder}. */
@Patch("java.lang.Thread")
final class ThreadPatch {
    // Values of threadStatus. The runtime gives the finer states of a live thread.
    static final int NEW = 0;
    static final int TERMINATED = 2;
    static final int RUNNABLE = 5;

    /** The runtime's handle while the thread is alive, otherwise zero. */
    @Alias volatile long eetop;
    @Alias volatile String name;
    @Alias volatile boolean interrupted;
    @Alias long tid;

    @Alias ThreadGroup group;
    @Alias int priority;
    @Alias long stackSize;
    @Alias volatile int threadStatus;
    @Alias Object blockerLock;

    @Alias FieldHolderPatch holder;
    @Alias Object interruptLock;
    @Alias Object scopedValueBindings;

    ThreadPatch olderThread;
    ThreadPatch newerThread;
    boolean keepsProcessAlive;
    /** A C library has started it. */
    boolean isAttached;

    @Patch(value = "java.lang.Thread$FieldHolder", onlyWith = "java.lang.Thread#holder")
    static final class FieldHolderPatch {
        @Alias long stackSize;
        @Alias volatile int threadStatus;

        @Alias
        FieldHolderPatch(ThreadGroup group, Runnable task, long stackSize, int priority, boolean daemon) {}
    }

    @Patch("jdk.internal.misc.VM")
    static final class StatusDecoder {
        @Alias
        static native Thread.State toThreadState(int status);
    }

    /** Makes the first thread. The JDK's constructors would copy its settings from a current one. */
    @Added
    ThreadPatch(ThreadGroup group, Runnable task, long stackSize, String name) {
        this.name = name;
        if (Intrinsics.jdkHas("java.lang.Thread#holder")) {
            holder = new FieldHolderPatch(group, task, stackSize, Thread.NORM_PRIORITY, false);
            interruptLock = new Object();
            scopedValueBindings = Thread.class;
            tid = Intrinsics.jdkHas("java.lang.Thread#PRIMORDIAL_TID") ? 3 : 1;
        } else {
            this.group = group;
            priority = Thread.NORM_PRIORITY;
            blockerLock = new Object();
            tid = nextThreadID();
        }
    }

    @Alias
    private static native long nextThreadID();

    @Alias
    native void exit();

    @Alias
    native void dispatchUncaughtException(Throwable uncaught);

    @Alias
    native boolean isDaemon();

    @Alias
    native boolean isVirtual();

    @Foreign("captive_thread_status")
    private static native int nativeStatus(long handle);

    @Foreign("captive_interrupt")
    private static native void nativeInterrupt(long handle);

    @Foreign("sched_yield")
    private static native int nativeYield();

    boolean runsVirtually() {
        return Intrinsics.jdkHas("java.lang.Thread#isVirtual") && isVirtual();
    }

    long requestedStackBytes() {
        return Intrinsics.jdkHas("java.lang.Thread#holder") ? holder.stackSize : stackSize;
    }

    void setStatus(int status) {
        if (Intrinsics.jdkHas("java.lang.Thread#holder")) {
            holder.threadStatus = status;
        } else {
            threadStatus = status;
        }
    }

    Thread.State liveState() {
        // The handle is read first: once the thread has ended, another may have it.
        long handle = eetop;
        int liveStatus = handle == 0 ? RUNNABLE : nativeStatus(handle);
        int status = Intrinsics.jdkHas("java.lang.Thread#holder") ? holder.threadStatus : threadStatus;
        return StatusDecoder.toThreadState(status == RUNNABLE ? liveStatus : status);
    }

    @Replace
    public static Thread currentThread() {
        return Intrinsics.cast(Threads.current());
    }

    @Replace
    private void start0() {
        Threads.start(this);
    }

    @Replace
    private void interrupt0() {
        long handle = eetop;
        if (handle != 0) {
            nativeInterrupt(handle);
        }
    }

    @Replace
    public static boolean holdsLock(Object object) {
        if (object == null) {
            throw new NullPointerException();
        }
        return Monitors.isOwned(object);
    }

    @Replace
    private static Thread[] getThreads() {
        return Threads.platformThreads();
    }

    /** Only Windows has such an event. */
    @Replace
    private static void clearInterruptEvent() {}

    /** HotSpot too ignores priorities on Linux. */
    @Replace
    private void setPriority0(int newPriority) {}

    /** The name is kept in Java alone. */
    @Replace
    private void setNativeName(String newName) {}

    static void yieldProcessor() {
        nativeYield();
    }
}
