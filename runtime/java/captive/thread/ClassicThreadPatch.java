package captive.thread;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/** The natives that {@code Thread} had before there were virtual threads. */
@Patch(value = "java.lang.Thread", onlyWithout = "java.lang.Thread#holder")
final class ClassicThreadPatch {
    @Replace(name = "yield")
    public static void yieldNow() {
        ThreadPatch.yieldProcessor();
    }

    @Replace
    public static void sleep(long millis) throws InterruptedException {
        Parking.sleep(Parking.nanosOf(millis));
    }

    @Replace
    public Thread.State getState() {
        return Intrinsics.<ThreadPatch>cast(this).liveState();
    }

    @Replace
    private void stop0(Object exception) {
        Thread thread = Intrinsics.cast(this);
        if (thread == Thread.currentThread()) {
            throw Intrinsics.rethrow((Throwable) exception);
        }
        if (thread.getState() != Thread.State.TERMINATED) {
            throw new UnsupportedOperationException("Captive cannot stop another thread; interrupt it instead");
        }
    }

    @Replace
    private void suspend0() {
        throw new UnsupportedOperationException("Captive cannot suspend a thread; have it wait or park instead");
    }

    /** No thread is ever suspended. */
    @Replace
    private void resume0() {}
}
