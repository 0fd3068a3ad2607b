package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Clocks;

@Patch("jdk.internal.misc.VM")
final class MachineStatePatch {
    static final int BOOTED = 4;

    @Alias
    static native void initLevel(int level);

    @Replace
    private static void initialize() {}

    @Replace
    static long getNanoTimeAdjustment(long offsetSeconds) {
        long now = Clocks.nanoseconds(Clocks.REALTIME);
        long seconds = now / 1_000_000_000 - offsetSeconds;
        return Math.abs(seconds) >= 1L << 32 ? -1 : seconds * 1_000_000_000 + now % 1_000_000_000;
    }

    @Replace
    static String[] getRuntimeArguments() {
        return new String[0];
    }

    @Replace
    static ClassLoader latestUserDefinedLoader() {
        return ClassLoader.getSystemClassLoader();
    }

    /** There is no archive of shared classes. */
    @Patch("jdk.internal.misc.CDS")
    static final class SharingPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static void initializeFromArchive(Class<?> type) {}

        /** A fixed seed lets the immutable sets and maps be made at build time. Their order is unspecified. */
        @Replace
        static long getRandomSeedForDumping() {
            return 0x5bd1e995L;
        }

        @Replace(optional = true)
        static boolean needsClassInitBarrier(Class<?> type) {
            return false;
        }
    }
}
