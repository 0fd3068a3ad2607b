package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.posix.Errno;
import captive.posix.Sockets;
import captive.vm.Memory;
import java.io.IOException;

/** Sends and receives datagrams with their addresses. */
@Patch("sun.nio.ch.DatagramChannelImpl")
final class DatagramChannelPatch {
    @Replace
    private static void disconnect0(FileDescriptorPatch socket, boolean isIpv6) throws IOException {
        SocketErrors.check(Sockets.connect(socket.fd, new byte[Addresses.SIZE_6], Addresses.SIZE_6));
    }

    @Replace
    private static int receive0(FileDescriptorPatch socket, long data, int count, long sender, boolean connected)
            throws IOException {
        long result;
        do {
            result = Sockets.recvfrom(socket.fd, data, count, 0, sender, Memory.elements(new int[] {Addresses.SIZE_6}));
        } while (!connected && result == -1 && Errno.get() == Errno.ECONNREFUSED);
        return (int) SocketErrors.datagramStatus(result);
    }

    @Replace
    private static int send0(FileDescriptorPatch socket, long data, int count, long target, int size)
            throws IOException {
        return (int) SocketErrors.datagramStatus(Sockets.sendto(socket.fd, data, count, 0, target, size));
    }
}
