package captive.channels;

import captive.annotation.Foreign;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.vm.MappingFaults;
import captive.vm.Memory;
import java.io.IOException;

/** Moves a file's contents without reading them. */
final class Mappings {
    private static final int PROT_READ = 1;
    private static final int PROT_WRITE = 2;
    private static final int MAP_SHARED = 1;
    private static final int MAP_PRIVATE = 2;

    /** The JDK's numbers for the modes. */
    private static final int READ_ONLY = 0;
    private static final int PRIVATE = 2;

    private Mappings() {}

    @Foreign
    static native int getpagesize();

    @Foreign
    private static native long mmap(long address, long length, int protection, int flags, int fd, long position);

    @Foreign
    static native int munmap(long address, long length);

    static long map(int fd, int mode, long position, long length, boolean sync) throws IOException {
        if (sync) {
            throw new IOException("map with mode MAP_SYNC unsupported");
        }
        MappingFaults.expect();
        int protection = mode == READ_ONLY ? PROT_READ : PROT_READ | PROT_WRITE;
        long address = mmap(0, length, protection, mode == PRIVATE ? MAP_PRIVATE : MAP_SHARED, fd, position);
        if (address == -1 && Errno.get() == Errno.ENOMEM) {
            throw new OutOfMemoryError("Map failed");
        }
        return Errno.check(address);
    }

    static long send(int from, long position, long count, int to) throws IOException {
        long sent = Descriptors.sendfile(to, from, Memory.elements(new long[] {position}), count);
        return sent == -1 && Errno.get() == Errno.EINVAL ? Status.UNSUPPORTED_CASE : Status.of(sent);
    }
}
