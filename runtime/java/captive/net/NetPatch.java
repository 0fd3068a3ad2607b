package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.channels.Status;
import captive.io.FileDescriptorPatch;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.Sockets;
import captive.vm.Memory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/** The natives of Internet sockets. */
@Patch("sun.nio.ch.Net")
final class NetPatch {
    @Replace
    private static boolean isIPv6Available0() {
        return Addresses.HAS_IPV6;
    }

    @Replace
    private static int isExclusiveBindAvailable() {
        return -1;
    }

    @Replace
    private static boolean isReusePortAvailable0() {
        return true;
    }

    @Replace
    private static boolean shouldSetBothIPv4AndIPv6Options0() {
        return true;
    }

    @Replace
    private static boolean canIPv6SocketJoinIPv4Group0() {
        return true;
    }

    @Replace
    private static boolean canJoin6WithIPv4Group0() {
        return false;
    }

    @Replace
    private static boolean canUseIPv6OptionsWithIPv4LocalAddress0() {
        return true;
    }

    @Replace(optional = true)
    private static boolean shouldShutdownWriteBeforeClose0() {
        return false;
    }

    @Replace
    static short pollinValue() {
        return Descriptors.POLLIN;
    }

    @Replace
    static short polloutValue() {
        return Descriptors.POLLOUT;
    }

    @Replace
    static short pollconnValue() {
        return Descriptors.POLLOUT;
    }

    @Replace
    static short pollerrValue() {
        return Descriptors.POLLERR;
    }

    @Replace
    static short pollhupValue() {
        return Descriptors.POLLHUP;
    }

    @Replace
    static short pollnvalValue() {
        return Descriptors.POLLNVAL;
    }

    @Replace
    private static int socket0(boolean preferIpv6, boolean stream, boolean reuse, boolean fastLoopback)
            throws IOException {
        final int reuseAddress = 2, onlyIpv6 = 26;
        boolean six = preferIpv6 && Addresses.HAS_IPV6;
        int type = stream ? Sockets.SOCK_STREAM : Sockets.SOCK_DGRAM;
        int fd = SocketErrors.check(Sockets.socket(six ? Sockets.AF_INET6 : Sockets.AF_INET, type, 0));
        if (six) {
            SocketOptions.set(fd, Sockets.IPPROTO_IPV6, onlyIpv6, 0);
        }
        if (reuse) {
            SocketOptions.set(fd, Sockets.SOL_SOCKET, reuseAddress, 1);
        }
        return fd;
    }

    @Replace
    private static void bind0(FileDescriptorPatch socket, boolean preferIpv6, boolean exclusive, InetAddress address,
            int port) throws IOException {
        byte[] encoded = Addresses.encode(address, port, preferIpv6);
        SocketErrors.check(Sockets.bind(socket.fd, encoded, encoded.length));
    }

    @Replace
    static void listen(FileDescriptorPatch socket, int backlog) throws IOException {
        SocketErrors.check(Sockets.listen(socket.fd, backlog));
    }

    @Replace
    private static int connect0(boolean preferIpv6, FileDescriptorPatch socket, InetAddress address, int port)
            throws IOException {
        byte[] encoded = Addresses.encode(address, port, preferIpv6);
        return SocketErrors.connectStatus(Sockets.connect(socket.fd, encoded, encoded.length));
    }

    @Replace
    static int accept(FileDescriptorPatch server, FileDescriptorPatch client, InetSocketAddress[] peer)
            throws IOException {
        byte[] encoded = new byte[Sockets.ADDRESS_SIZE];
        int fd = (int) Status.of(Sockets.accept(server.fd, encoded));
        if (fd < 0) {
            return fd;
        }
        client.fd = fd;
        peer[0] = new InetSocketAddress(Addresses.decode(null, Memory.elements(encoded)), Addresses.port(encoded));
        return 1;
    }

    @Replace
    static void shutdown(FileDescriptorPatch socket, int how) throws IOException {
        if (Sockets.shutdown(socket.fd, how) == -1 && Errno.get() != Errno.ENOTCONN) {
            throw SocketErrors.of(Errno.get());
        }
    }

    @Replace
    private static int localPort(FileDescriptorPatch socket) throws IOException {
        return Addresses.port(Addresses.local(socket.fd));
    }

    @Replace
    private static InetAddress localInetAddress(FileDescriptorPatch socket) throws IOException {
        return Addresses.decode(null, Memory.elements(Addresses.local(socket.fd)));
    }

    @Replace
    private static int remotePort(FileDescriptorPatch socket) throws IOException {
        return Addresses.port(Addresses.remote(socket.fd));
    }

    @Replace
    private static InetAddress remoteInetAddress(FileDescriptorPatch socket) throws IOException {
        return Addresses.decode(null, Memory.elements(Addresses.remote(socket.fd)));
    }

    private static boolean isLinger(int level, int option) {
        return level == Sockets.SOL_SOCKET && option == 13;
    }

    @Replace
    private static int getIntOption0(FileDescriptorPatch socket, boolean convert, int level, int option)
            throws IOException {
        if (isLinger(level, option)) {
            int[] linger = SocketOptions.get(socket.fd, level, option, 2);
            return linger[0] == 0 ? -1 : linger[1];
        }
        final int sendBuffer = 7, receiveBuffer = 8;
        // Linux reports twice the size that was asked for.
        boolean doubled = convert && level == Sockets.SOL_SOCKET && (option == sendBuffer || option == receiveBuffer);
        return SocketOptions.get(socket.fd, level, option) / (doubled ? 2 : 1);
    }

    @Replace
    private static void setIntOption0(FileDescriptorPatch socket, boolean convert, int level, int option, int value,
            boolean isIpv6) throws IOException {
        if (isLinger(level, option)) {
            SocketOptions.set(socket.fd, level, option, value < 0 ? 0 : 1, Math.max(value, 0));
        } else {
            SocketOptions.set(socket.fd, level, option, value);
        }
    }

    /** Gives no events when a signal arrives; the JDK then waits for the time that is left. */
    @Replace
    static int poll(FileDescriptorPatch socket, int events, long timeout) throws IOException {
        int[] entry = {socket.fd, events};
        int ready = Descriptors.poll(entry, 1, (int) Math.max(-1, Math.min(timeout, Integer.MAX_VALUE)));
        return Errno.interrupted(ready) || SocketErrors.check(ready) == 0 ? 0 : entry[1] >>> 16;
    }

    @Replace
    static boolean pollConnect(FileDescriptorPatch socket, long timeout) throws IOException {
        int events = poll(socket, Descriptors.POLLOUT, timeout);
        int error = events == 0 ? 0 : SocketOptions.get(socket.fd, Sockets.SOL_SOCKET, Sockets.SO_ERROR);
        if (error != 0 || (events & Descriptors.POLLHUP) != 0) {
            throw SocketErrors.of(error == 0 ? Errno.ENOTCONN : error);
        }
        return events != 0;
    }

    @Replace
    static int available(FileDescriptorPatch socket) throws IOException {
        int[] count = new int[1];
        SocketErrors.check(Descriptors.ioctl(socket.fd, Descriptors.FIONREAD, count));
        return count[0];
    }

    @Replace
    static int sendOOB(FileDescriptorPatch socket, byte value) throws IOException {
        final int outOfBand = 1;
        return (int) Status.of(Sockets.sendto(socket.fd, Memory.elements(new byte[] {value}), 1, outOfBand, 0, 0));
    }
}
