package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.io.FileStreams;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.Sockets;
import java.io.IOException;

/** Reading, writing and closing. JDKs divide these natives differently among the classes. */
@Patch("sun.nio.ch.FileDispatcherImpl|sun.nio.ch.UnixFileDispatcherImpl|sun.nio.ch.UnixDispatcher")
final class TransferPatch {
    @Foreign("captive_blocking_pread")
    private static native long readAt(int fd, long address, long count, long position);

    @Foreign("captive_blocking_pwrite")
    private static native long writeAt(int fd, long address, long count, long position);

    @Replace(name = "init0|init", optional = true)
    private static void initialize() {}

    @Replace(optional = true)
    static int read0(FileDescriptorPatch file, long address, int count) throws IOException {
        return (int) Status.ofRead(Descriptors.readOnce(file.fd, address, count));
    }

    @Replace(optional = true)
    static int pread0(FileDescriptorPatch file, long address, int count, long position) throws IOException {
        return (int) Status.ofRead(readAt(file.fd, address, count, position));
    }

    @Replace(optional = true)
    static long readv0(FileDescriptorPatch file, long vectors, int count) throws IOException {
        return Status.ofRead(Descriptors.readv(file.fd, vectors, count));
    }

    @Replace(optional = true)
    static int write0(FileDescriptorPatch file, long address, int count) throws IOException {
        return (int) Status.of(Descriptors.writeOnce(file.fd, address, count));
    }

    @Replace(optional = true)
    static int pwrite0(FileDescriptorPatch file, long address, int count, long position) throws IOException {
        return (int) Status.of(writeAt(file.fd, address, count, position));
    }

    @Replace(optional = true)
    static long writev0(FileDescriptorPatch file, long vectors, int count) throws IOException {
        return Status.of(Descriptors.writev(file.fd, vectors, count));
    }

    @Replace(optional = true)
    static void close0(FileDescriptorPatch file) throws IOException {
        FileStreams.close(file.fd);
    }

    @Replace(optional = true)
    static void closeIntFD(int fd) throws IOException {
        FileStreams.close(fd);
    }

    /** Keeps the number taken, by a socket whose other end is closed, until no thread is using it. */
    @Replace(optional = true)
    static void preClose0(FileDescriptorPatch file) throws IOException {
        Errno.check(Descriptors.dup2(Sockets.hungUp(), file.fd));
    }

    @Replace(optional = true)
    static void dup0(FileDescriptorPatch from, FileDescriptorPatch to) throws IOException {
        Errno.check(Descriptors.dup2(from.fd, to.fd));
    }
}
