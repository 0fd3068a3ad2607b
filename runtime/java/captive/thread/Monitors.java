package captive.thread;

import captive.annotation.Effects;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** {@code wait} and {@code notify}. */
public final class Monitors {
    public static final long FOREVER = -1;

    private Monitors() {}

    @Patch("java.lang.Object")
    static final class NotifyPatch {
        @Replace(name = "notify")
        public void notifyOne() {
            wake(this, 1);
        }

        @Replace(name = "notifyAll")
        public void notifyEvery() {
            wake(this, Integer.MAX_VALUE);
        }
    }

    @Patch(value = "java.lang.Object", onlyWithout = "java.lang.Object#wait0")
    static final class ClassicWaitPatch {
        @Replace(name = "wait")
        public void waitFor(long millis) throws InterruptedException {
            await(this, millis);
        }
    }

    @Patch(value = "java.lang.Object", onlyWith = "java.lang.Object#wait0")
    static final class WaitPatch {
        @Replace
        private void wait0(long millis) throws InterruptedException {
            await(this, millis);
        }
    }

    // None of these borrows: a monitor that they look at must really be locked.

    @Effects(needsMonitor = true)
    @Foreign("captive_holds_lock")
    private static native int holdsLock(Object object);

    @Effects(needsMonitor = true)
    @Foreign("captive_wait")
    private static native int nativeWait(Object object, long nanos);

    @Effects(needsMonitor = true)
    @Foreign("captive_notify")
    private static native void nativeNotify(Object object, int mostThreads);

    static boolean isOwned(Object object) {
        return holdsLock(object) != 0;
    }

    private static void checkOwned(Object object) {
        if (!isOwned(object)) {
            throw new IllegalMonitorStateException("current thread is not owner");
        }
    }

    static void wake(Object object, int mostThreads) {
        checkOwned(object);
        nativeNotify(object, mostThreads);
    }

    /** False if the wait ended for an interrupt or the time. The interrupt status stays as it is. */
    public static boolean awaitNotify(Object object, long nanos) {
        Parking.forgetInterrupt();
        return nativeWait(object, nanos) != 0;
    }

    static void await(Object object, long millis) throws InterruptedException {
        long nanos = millis == 0 ? FOREVER : Parking.nanosOf(millis);
        checkOwned(object);
        Parking.forgetInterrupt();
        // A thread that was notified must return normally, or the notification would be lost.
        boolean notified = !Threads.current().interrupted && nativeWait(object, nanos) != 0;
        if (!notified && Thread.interrupted()) {
            throw new InterruptedException();
        }
    }
}
