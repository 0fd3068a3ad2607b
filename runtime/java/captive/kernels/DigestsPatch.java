package captive.kernels;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** SHA-1 and the SHA-2 family. */
@Patch("sun.security.provider.DigestBase")
class DigestsPatch {
    @Alias private int blockSize;

    /** False if the digest has no kernel, or the kernel cannot take the range. */
    boolean compressBlocks(byte[] bytes, int offset, int length) {
        return false;
    }

    @Original(name = "implCompressMultiBlock0")
    private native int compressEach(byte[] bytes, int offset, int lastStart);

    @Replace
    private int implCompressMultiBlock0(byte[] bytes, int offset, int lastStart) {
        int length = offset > lastStart ? 0 : ((lastStart - offset) / blockSize + 1) * blockSize;
        return compressBlocks(bytes, offset, length) ? offset + length : compressEach(bytes, offset, lastStart);
    }

    @Patch("sun.security.provider.SHA")
    static final class Sha1Patch extends DigestsPatch {
        @Alias private int[] state;

        @Original(name = "implCompress0")
        private native void compressInJava(byte[] bytes, int offset);

        @Replace
        private void implCompress0(byte[] bytes, int offset) {
            if (!compressBlocks(bytes, offset, 64)) {
                compressInJava(bytes, offset);
            }
        }

        @Override
        boolean compressBlocks(byte[] bytes, int offset, int length) {
            boolean isTaken = Kernels.takes(bytes, offset, length);
            if (isTaken) {
                Kernels.sha1(state, bytes, offset, length);
            }
            return isTaken;
        }
    }

    @Patch("sun.security.provider.SHA2")
    static final class Sha256Patch extends DigestsPatch {
        @Alias private int[] state;

        @Original(name = "implCompress0")
        private native void compressInJava(byte[] bytes, int offset);

        @Replace
        private void implCompress0(byte[] bytes, int offset) {
            if (!compressBlocks(bytes, offset, 64)) {
                compressInJava(bytes, offset);
            }
        }

        @Override
        boolean compressBlocks(byte[] bytes, int offset, int length) {
            boolean isTaken = Kernels.takes(bytes, offset, length);
            if (isTaken) {
                Kernels.sha256(state, bytes, offset, length);
            }
            return isTaken;
        }
    }

    @Patch("sun.security.provider.SHA5")
    static final class Sha512Patch extends DigestsPatch {
        @Alias private long[] state;

        @Original(name = "implCompress0")
        private native void compressInJava(byte[] bytes, int offset);

        @Replace
        private void implCompress0(byte[] bytes, int offset) {
            if (!compressBlocks(bytes, offset, 128)) {
                compressInJava(bytes, offset);
            }
        }

        @Override
        boolean compressBlocks(byte[] bytes, int offset, int length) {
            boolean isTaken = Kernels.takes(bytes, offset, length);
            if (isTaken) {
                Kernels.sha512(state, bytes, offset, length);
            }
            return isTaken;
        }
    }
}
