package captive.kernels;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.invoke.VarHandle;

/** AES in its modes, the GHASH of GCM, and ChaCha20. */
final class CiphersPatch {
    private static final int BLOCK_BYTES = 16;
    /** This and the modes are as in {@code kernels/src/ciphers.rs}. */
    private static final int SCHEDULE_WORDS = 144;
    private static final int ENCRYPT = 0;
    private static final int DECRYPT = 1;
    private static final int ENCRYPT_CHAINED = 2;
    private static final int DECRYPT_CHAINED = 3;
    private static final int COUNT = 4;

    private CiphersPatch() {}

    /** A kernel works in place, so the input is copied first. The JDK's code would overwrite some before reading it. */
    static boolean copies(byte[] input, int from, int length, byte[] output, int to) {
        boolean overwritesInput = input == output && to > from && to - from < length;
        if (overwritesInput || !Kernels.takes(input, from, length) || !Kernels.takes(output, to, length)) {
            return false;
        }
        System.arraycopy(input, from, output, to, length);
        return true;
    }

    @Patch("com.sun.crypto.provider.SymmetricCipher")
    static class BlockCipherPatch {}

    @Patch("com.sun.crypto.provider.AESCrypt")
    static final class AesPatch extends BlockCipherPatch {
        /** The JDK makes a new array for each new key. */
        @Alias private byte[] lastKey;
        private byte[] expandedKey;
        private long[] schedule;

        /** False, with nothing done, if the kernel cannot take the ranges. */
        boolean run(int mode, byte[] state, byte[] input, int from, int length, byte[] output, int to) {
            byte[] key = lastKey;
            if (key == null || length % BLOCK_BYTES != 0 || !copies(input, from, length, output, to)) {
                return false;
            }
            if (key != expandedKey) {
                long[] fresh = new long[SCHEDULE_WORDS];
                Kernels.expandAesKey(fresh, key, key.length);
                // Some programs share a cipher between threads, which must then never see half a schedule.
                VarHandle.storeStoreFence();
                schedule = fresh;
                VarHandle.storeStoreFence();
                expandedKey = key;
            }
            VarHandle.acquireFence();
            Kernels.aes(schedule, mode, state, output, to, length);
            return true;
        }

        @Original(name = "implEncryptBlock")
        private native void encryptInJava(byte[] input, int from, byte[] output, int to);

        @Replace
        private void implEncryptBlock(byte[] input, int from, byte[] output, int to) {
            if (!run(ENCRYPT, null, input, from, BLOCK_BYTES, output, to)) {
                encryptInJava(input, from, output, to);
            }
        }

        @Original(name = "implDecryptBlock")
        private native void decryptInJava(byte[] input, int from, byte[] output, int to);

        @Replace
        private void implDecryptBlock(byte[] input, int from, byte[] output, int to) {
            if (!run(DECRYPT, null, input, from, BLOCK_BYTES, output, to)) {
                decryptInJava(input, from, output, to);
            }
        }
    }

    @Patch("com.sun.crypto.provider.FeedbackCipher")
    static class ModePatch {
        @Alias BlockCipherPatch embeddedCipher;
    }

    @Patch("com.sun.crypto.provider.ElectronicCodeBook")
    static final class CodeBookPatch extends ModePatch {
        @Original(name = "implECBEncrypt")
        private native int encryptInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private int implECBEncrypt(byte[] input, int from, int length, byte[] output, int to) {
            return embeddedCipher instanceof AesPatch aes && aes.run(ENCRYPT, null, input, from, length, output, to)
                    ? length : encryptInJava(input, from, length, output, to);
        }

        @Original(name = "implECBDecrypt")
        private native int decryptInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private int implECBDecrypt(byte[] input, int from, int length, byte[] output, int to) {
            return embeddedCipher instanceof AesPatch aes && aes.run(DECRYPT, null, input, from, length, output, to)
                    ? length : decryptInJava(input, from, length, output, to);
        }
    }

    @Patch("com.sun.crypto.provider.CipherBlockChaining")
    static final class ChainPatch extends ModePatch {
        @Alias private byte[] r;

        @Original(name = "implEncrypt")
        private native int encryptInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private int implEncrypt(byte[] input, int from, int length, byte[] output, int to) {
            return embeddedCipher instanceof AesPatch aes
                    && aes.run(ENCRYPT_CHAINED, r, input, from, length, output, to)
                    ? length : encryptInJava(input, from, length, output, to);
        }

        @Original(name = "implDecrypt")
        private native int decryptInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private int implDecrypt(byte[] input, int from, int length, byte[] output, int to) {
            return embeddedCipher instanceof AesPatch aes
                    && aes.run(DECRYPT_CHAINED, r, input, from, length, output, to)
                    ? length : decryptInJava(input, from, length, output, to);
        }
    }

    @Patch("com.sun.crypto.provider.CounterMode")
    static final class CounterPatch extends ModePatch {
        @Alias private byte[] counter;
        @Alias private int used;

        @Original(name = "implCrypt")
        private native int cryptInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private int implCrypt(byte[] input, int from, int length, byte[] output, int to) {
            int done = Math.min(counter.length - used, length);
            cryptInJava(input, from, done, output, to);
            int whole = (length - done) / BLOCK_BYTES * BLOCK_BYTES;
            if (whole > 0 && embeddedCipher instanceof AesPatch aes
                    && aes.run(COUNT, counter, input, from + done, whole, output, to + done)) {
                done += whole;
            }
            cryptInJava(input, from + done, length - done, output, to + done);
            return length;
        }
    }

    @Patch("com.sun.crypto.provider.ChaCha20Cipher")
    static final class ChaChaPatch {
        private static final int STREAM_BLOCK_BYTES = 64;
        private static final long LAST_COUNTER = 0xffffffffL;

        @Alias private int[] startState;
        @Alias private long counter;
        @Alias private long finalCounterValue;
        @Alias private int keyStrOffset;
        @Alias private int keyStrLimit;

        @Original(name = "chaCha20Transform")
        private native void transformInJava(byte[] input, int from, int length, byte[] output, int to);

        @Replace
        private void chaCha20Transform(byte[] input, int from, int length, byte[] output, int to) {
            boolean hasLimit = Intrinsics.jdkHas("com.sun.crypto.provider.ChaCha20Cipher#keyStrLimit");
            int done = Math.min(Math.max((hasLimit ? keyStrLimit : STREAM_BLOCK_BYTES) - keyStrOffset, 0), length);
            transformInJava(input, from, done, output, to);
            int blocks = (length - done) / STREAM_BLOCK_BYTES;
            int whole = blocks * STREAM_BLOCK_BYTES;
            if (blocks > 0 && (counter & LAST_COUNTER) + blocks < LAST_COUNTER && counter + blocks < finalCounterValue
                    && copies(input, from + done, whole, output, to + done)) {
                Kernels.chaCha20(startState, (int) counter, output, to + done, whole);
                counter += blocks;
                done += whole;
            }
            transformInJava(input, from + done, length - done, output, to + done);
        }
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
