package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.vm.Memory;
import java.io.IOException;

/** The natives that all channels share. */
@Patch("sun.nio.ch.IOUtil")
final class ChannelUtilitiesPatch {
    @Foreign(borrows = true)
    private static native int getrlimit(int resource, long[] limits);

    @Replace
    static int fdVal(FileDescriptorPatch descriptor) {
        return descriptor.fd;
    }

    @Replace
    static void setfdVal(FileDescriptorPatch descriptor, int fd) {
        descriptor.fd = fd;
    }

    @Replace
    static void configureBlocking(FileDescriptorPatch descriptor, boolean blocking) throws IOException {
        Errno.check(Descriptors.setBlocking(descriptor.fd, blocking));
    }

    @Replace
    static long makePipe(boolean blocking) throws IOException {
        int[] ends = new int[2];
        Errno.check(Descriptors.pipe2(ends, blocking ? 0 : Descriptors.O_NONBLOCK));
        return (long) ends[0] << 32 | ends[1];
    }

    @Replace
    static int write1(int fd, byte value) throws IOException {
        return (int) Status.of(Descriptors.write(fd, Memory.elements(new byte[] {value}), 1));
    }

    @Replace
    static int drain1(int fd) throws IOException {
        return (int) Math.max(0, Status.of(Descriptors.read(fd, Memory.elements(new byte[1]), 1)));
    }

    @Replace
    static boolean drain(int fd) throws IOException {
        byte[] dropped = new byte[64];
        boolean any = false;
        long count;
        do {
            count = Status.of(Descriptors.read(fd, Memory.elements(dropped), dropped.length));
            any |= count > 0;
        } while (count == dropped.length);
        return any;
    }

    @Replace
    static int fdLimit() throws IOException {
        final int openFiles = 7;
        long[] limits = new long[2];
        Errno.check(getrlimit(openFiles, limits));
        return limits[1] < 0 ? Integer.MAX_VALUE : (int) Math.min(limits[1], Integer.MAX_VALUE);
    }

    @Replace
    static int iovMax() {
        return 1024;
    }

    @Replace(optional = true)
    static long writevMax() {
        return Integer.MAX_VALUE;
    }
}
