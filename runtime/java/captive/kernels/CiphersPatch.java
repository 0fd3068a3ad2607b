package captive.kernels;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** AES in counter mode and GHASH, which together are GCM. */
@Patch("com.sun.crypto.provider.CounterMode")
final class CiphersPatch {
    private static final int BLOCK_BYTES = 16;
    /** The kernel expands the key on each call, which costs as much as a few blocks do in Java. */
    private static final int FEWEST_BYTES = 4 * BLOCK_BYTES;

    @Alias private byte[] counter;
    @Alias private int used;
    @Alias private BlockCipherPatch embeddedCipher;

    @Patch("com.sun.crypto.provider.SymmetricCipher")
    static class BlockCipherPatch {}

    @Patch("com.sun.crypto.provider.AESCrypt")
    static final class AesPatch extends BlockCipherPatch {
        @Alias private byte[] lastKey;
    }

    @Original(name = "implCrypt")
    private native int cryptInJava(byte[] input, int from, int length, byte[] output, int to);

    @Replace
    private int implCrypt(byte[] input, int from, int length, byte[] output, int to) {
        int head = BLOCK_BYTES - used;
        int whole = (length - head) / BLOCK_BYTES * BLOCK_BYTES;
        boolean overwritesInput = input == output && to > from;
        if (!(embeddedCipher instanceof AesPatch aes) || whole < FEWEST_BYTES || overwritesInput
                || !Kernels.takes(output, to, length)) {
            return cryptInJava(input, from, length, output, to);
        }
        cryptInJava(input, from, head, output, to);
        System.arraycopy(input, from + head, output, to + head, whole);
        byte[] key = aes.lastKey;
        Kernels.aesCounter(key, key.length, counter, output, to + head, whole);
        cryptInJava(input, from + head + whole, length - head - whole, output, to + head + whole);
        return length;
    }

    @Patch("com.sun.crypto.provider.GHASH")
    static final class HashPatch {
        @Original(name = "processBlocks")
        private static native void processInJava(byte[] bytes, int offset, int blocks, long[] state, long[] key);

        @Replace
        private static void processBlocks(byte[] bytes, int offset, int blocks, long[] state, long[] key) {
            if (Kernels.takes(bytes, offset, (long) blocks * BLOCK_BYTES)) {
                Kernels.ghash(state, key, bytes, offset, blocks * BLOCK_BYTES);
            } else {
                processInJava(bytes, offset, blocks, state, key);
            }
        }
    }
}
