package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.posix.Descriptors;
import captive.posix.Errno;
import java.io.IOException;

/** Reads and writes a connected datagram socket. */
@Patch("sun.nio.ch.DatagramDispatcher")
final class DatagramTransferPatch {
    @Replace
    static int read0(FileDescriptorPatch socket, long address, int count) throws IOException {
        return (int) SocketErrors.datagramStatus(Descriptors.readOnce(socket.fd, address, count));
    }

    @Replace
    static long readv0(FileDescriptorPatch socket, long vectors, int count) throws IOException {
        return SocketErrors.datagramStatus(Descriptors.readv(socket.fd, vectors, count));
    }

    @Replace
    static int write0(FileDescriptorPatch socket, long address, int count) throws IOException {
        return (int) SocketErrors.datagramStatus(Descriptors.writeOnce(socket.fd, address, count));
    }

    @Replace
    static long writev0(FileDescriptorPatch socket, long vectors, int count) throws IOException {
        return SocketErrors.datagramStatus(Descriptors.writev(socket.fd, vectors, count));
    }

    @Replace(optional = true)
    static void dup0(FileDescriptorPatch from, FileDescriptorPatch to) throws IOException {
        Errno.check(Descriptors.dup2(from.fd, to.fd));
    }
}
