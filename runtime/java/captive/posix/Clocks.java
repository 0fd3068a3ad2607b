package captive.posix;

import captive.annotation.Foreign;

/** The system's clocks. */
public final class Clocks {
    public static final int REALTIME = 0;
    public static final int MONOTONIC = 1;

    private Clocks() {}

    @Foreign(value = "clock_gettime", borrows = true)
    private static native int read(int clock, long[] time);

    public static long nanoseconds(int clock) {
        long[] time = new long[2];
        read(clock, time);
        return time[0] * 1_000_000_000 + time[1];
    }
}
