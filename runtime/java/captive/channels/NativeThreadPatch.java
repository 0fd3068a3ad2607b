package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** Wakes a thread that is blocked on a channel which another is closing. */
@Patch("sun.nio.ch.NativeThread")
final class NativeThreadPatch {
    @Replace
    private static void init() {}

    @Replace(name = "current0|current")
    @Foreign("pthread_self")
    private static native long self();

    @Replace(name = "signal0|signal")
    @Foreign("captive_interrupt_system_call")
    private static native void wake(long thread);

    @Replace(optional = true)
    private static boolean supportPendingSignals0() {
        return false;
    }
}
