package captive.thread;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import captive.vm.MappingFaults;

/** {@code sleep}, {@code park} and {@code unpark}. */
final class Parking {
    private static final long NANOS_PER_MILLI = 1_000_000;

    private Parking() {}

    @Patch("jdk.internal.misc.Unsafe")
    static final class UnsafePatch {
        @Replace
        public void park(boolean isAbsolute, long time) {
            if (isAbsolute) {
                long now = System.currentTimeMillis();
                parkFor(time <= now ? 0 : nanosOf(time - now));
            } else {
                parkFor(time == 0 ? Monitors.FOREVER : Math.max(time, 0));
            }
        }

        @Replace
        public void unpark(Object thread) {
            long handle = thread == null ? 0 : Intrinsics.<ThreadPatch>cast(thread).eetop;
            if (handle != 0) {
                nativeUnpark(handle);
            }
        }
    }

    @Foreign("captive_park")
    private static native void nativePark(long nanos);

    @Foreign("captive_unpark")
    static native void nativeUnpark(long handle);

    @Foreign("captive_sleep")
    private static native void nativeSleep(long nanos);

    /** Must come before the check of the interrupt status that precedes a wait. */
    @Foreign("captive_forget_interrupt")
    static native void forgetInterrupt();

    static long nanosOf(long millis) {
        if (millis < 0) {
            throw new IllegalArgumentException("timeout value is negative");
        }
        return millis > Long.MAX_VALUE / NANOS_PER_MILLI ? Long.MAX_VALUE : millis * NANOS_PER_MILLI;
    }

    /** Even a park that does not wait uses up the permit. */
    static void parkFor(long nanos) {
        nativePark(Threads.current().interrupted ? 0 : nanos);
    }

    static void sleep(long nanos) throws InterruptedException {
        // Nothing checks an access made directly through Unsafe.
        MappingFaults.check();
        long start = System.nanoTime();
        while (true) {
            forgetInterrupt();
            if (Thread.interrupted()) {
                throw new InterruptedException("sleep interrupted");
            }
            long remaining = nanos - (System.nanoTime() - start);
            if (remaining <= 0) {
                break;
            }
            nativeSleep(remaining);
        }
        if (nanos == 0) {
            Thread.yield();
        }
    }
}
