package captive.zip;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.kernels.Kernels;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** The natives of {@code CRC32}. */
@Patch("java.util.zip.CRC32")
final class Crc32Patch {
    @Replace
    private static int update(int checksum, int value) {
        return updateBytes0(checksum, new byte[] {(byte) value}, 0, 1);
    }

    @Replace
    private static int updateBytes0(int checksum, byte[] bytes, int offset, int count) {
        int result = updateByteBuffer0(checksum, Memory.elements(bytes), offset, count);
        Intrinsics.keepAlive(bytes);
        return result;
    }

    @Replace
    private static int updateByteBuffer0(int checksum, long address, int offset, int count) {
        return count == 0 ? checksum : Kernels.crc32(checksum, address + offset, count);
    }
}
