package captive.security;

import captive.annotation.Foreign;
import captive.posix.Errno;
import captive.vm.Memory;
import java.security.SecureRandomSpi;

/** The kernel's generator, which is also what the JDK's default one reads. */
final class SystemRandom extends SecureRandomSpi {
    static final String ALGORITHM = "NativePRNG";

    private static final long serialVersionUID = 1;

    @Foreign
    private static native long getrandom(long address, long count, int flags);

    /** A seed may only add to the randomness, and the kernel needs none. */
    @Override
    protected void engineSetSeed(byte[] seed) {}

    @Override
    protected void engineNextBytes(byte[] bytes) {
        for (long done = 0; done < bytes.length; ) {
            long count = getrandom(Memory.elements(bytes) + done, bytes.length - done, 0);
            if (count == -1 && Errno.get() != Errno.EINTR) {
                throw new InternalError("getrandom failed", Errno.failure());
            }
            done += Math.max(count, 0);
        }
    }

    @Override
    protected byte[] engineGenerateSeed(int size) {
        byte[] seed = new byte[size];
        engineNextBytes(seed);
        return seed;
    }

    @Override
    public String toString() {
        return ALGORITHM;
    }
}
