package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.posix.Errno;
import java.io.IOException;

/** The natives of mapped buffers. */
@Patch("java.nio.MappedMemoryUtils")
final class MappedMemoryPatch {
    @Foreign(borrows = true)
    private static native int mincore(long address, long length, byte[] pages);

    @Foreign
    private static native int madvise(long address, long length, int advice);

    @Foreign("captive_blocking_msync")
    private static native int msync(long address, long length, int flags);

    @Replace
    private static boolean isLoaded0(long address, long length, long pageCount) throws IOException {
        byte[] pages = new byte[Math.toIntExact(pageCount)];
        Errno.check(mincore(address, length, pages));
        for (byte page : pages) {
            if ((page & 1) == 0) {
                return false;
            }
        }
        return true;
    }

    @Replace
    private static void load0(long address, long length) throws IOException {
        final int willNeed = 3;
        Errno.check(madvise(address, length, willNeed));
    }

    @Replace
    private static void unload0(long address, long length) throws IOException {
        final int dontNeed = 4;
        Errno.check(madvise(address, length, dontNeed));
    }

    @Replace
    private static void force0(FileDescriptorPatch file, long address, long length) throws IOException {
        final int synchronous = 4;
        Errno.check(msync(address, length, synchronous));
    }
}
