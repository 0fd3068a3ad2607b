package captive.kernels;

import captive.annotation.Foreign;
import captive.vm.Intrinsics;

/** The functions of the {@code kernels} crate, which check nothing. What they cannot take goes to the JDK's code. */
public final class Kernels {
    private Kernels() {}

    /** Whether a kernel may be given the range. The compiler's interpreter cannot call one. */
    static boolean takes(byte[] bytes, int offset, long length) {
        return !Intrinsics.atBuildTime() && (offset | length) >= 0 && length <= bytes.length - offset;
    }

    @Foreign(value = "captive_sha1", borrows = true)
    static native void sha1(int[] state, byte[] bytes, int offset, int length);

    @Foreign(value = "captive_sha256", borrows = true)
    static native void sha256(int[] state, byte[] bytes, int offset, int length);

    @Foreign(value = "captive_sha512", borrows = true)
    static native void sha512(long[] state, byte[] bytes, int offset, int length);

    @Foreign("captive_crc32")
    public static native int crc32(int checksum, long address, int length);

    @Foreign(value = "captive_crc32c", borrows = true)
    static native int crc32c(int checksum, byte[] bytes, int offset, int length);

    @Foreign("captive_adler32")
    public static native int adler32(int checksum, long address, int length);

    @Foreign(value = "captive_aes_expand", borrows = true)
    static native void expandAesKey(long[] schedule, byte[] key, int keyLength);

    @Foreign(value = "captive_aes", borrows = true)
    static native void aes(long[] schedule, int mode, byte[] state, byte[] bytes, int offset, int length);

    @Foreign(value = "captive_chacha20", borrows = true)
    static native void chaCha20(int[] state, int counter, byte[] bytes, int offset, int length);

    @Foreign(value = "captive_ghash", borrows = true)
    static native void ghash(long[] state, long[] key, byte[] bytes, int offset, int length);

    @Foreign(value = "captive_encode_base64", borrows = true)
    static native void encodeBase64(byte[] bytes, int from, byte[] letters, int to, int groups, int isForUrls);

    @Foreign(value = "captive_decode_base64", borrows = true)
    static native int decodeBase64(byte[] letters, int from, byte[] bytes, int to, int groups, int isForUrls);
}
