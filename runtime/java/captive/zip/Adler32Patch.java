package captive.zip;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.kernels.Kernels;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** The natives of {@code Adler32}. */
@Patch("java.util.zip.Adler32")
final class Adler32Patch {
    @Replace
    private static int update(int checksum, int value) {
        return updateBytes(checksum, new byte[] {(byte) value}, 0, 1);
    }

    @Replace
    private static int updateBytes(int checksum, byte[] bytes, int offset, int count) {
        int result = updateByteBuffer(checksum, Memory.elements(bytes), offset, count);
        Intrinsics.keepAlive(bytes);
        return result;
    }

    @Replace
    private static int updateByteBuffer(int checksum, long address, int offset, int count) {
        return count == 0 ? checksum : Kernels.adler32(checksum, address + offset, count);
    }
}
