package captive.lang;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Memory;

/** Seeds come straight from the kernel, so that a concurrent map's counter does not bring in the security providers. */
final class SeedsPatch {
    private SeedsPatch() {}

    @Foreign
    private static native long getrandom(long buffer, long length, int flags);

    @Patch("java.security.SecureRandom")
    static final class SecureRandomPatch {
        @Replace
        static byte[] getSeed(int length) {
            if (length < 0) {
                throw new IllegalArgumentException("numBytes cannot be negative");
            }
            byte[] bytes = new byte[length];
            for (int filled = 0; filled < length;) {
                filled += (int) Math.max(0, getrandom(Memory.elements(bytes) + filled, length - filled, 0));
            }
            return bytes;
        }
    }
}
