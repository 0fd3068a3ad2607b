package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.channels.Status;
import captive.io.FileDescriptorPatch;
import captive.posix.Descriptors;
import captive.posix.Errno;
import java.io.IOException;

/** Reads and writes a stream socket. */
@Patch("sun.nio.ch.SocketDispatcher")
final class StreamTransferPatch {
    private static long readStatus(long count) throws IOException {
        if (count == -1 && Errno.get() == Errno.ECONNRESET) {
            throw new ConnectionResetPatch("Connection reset");
        }
        return Status.ofRead(count);
    }

    @Replace
    private static int read0(FileDescriptorPatch socket, long address, int count) throws IOException {
        return (int) readStatus(Descriptors.readOnce(socket.fd, address, count));
    }

    @Replace
    private static long readv0(FileDescriptorPatch socket, long vectors, int count) throws IOException {
        return readStatus(Descriptors.readv(socket.fd, vectors, count));
    }

    @Replace(optional = true)
    static int write0(FileDescriptorPatch socket, long address, int count) throws IOException {
        return (int) Status.of(Descriptors.writeOnce(socket.fd, address, count));
    }

    @Replace(optional = true)
    static long writev0(FileDescriptorPatch socket, long vectors, int count) throws IOException {
        return Status.of(Descriptors.writev(socket.fd, vectors, count));
    }
}
