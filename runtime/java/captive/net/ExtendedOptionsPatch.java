package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Sockets;
import java.net.SocketException;

/** The socket options of {@code jdk.net}. Older JDKs spell the keep-alive natives with a small k. */
@Patch("jdk.net.LinuxSocketOptions")
final class ExtendedOptionsPatch {
    @Replace
    private static boolean keepAliveOptionsSupported0() {
        return true;
    }

    @Replace
    private static boolean quickAckSupported0() {
        return true;
    }

    @Replace
    private static boolean incomingNapiIdSupported0() {
        return true;
    }

    @Replace
    private static int getIncomingNapiId0(int fd) throws SocketException {
        return SocketOptions.get(fd, Sockets.SOL_SOCKET, SocketOptions.SO_INCOMING_NAPI_ID);
    }

    @Replace
    private static void setQuickAck0(int fd, boolean on) throws SocketException {
        SocketOptions.set(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_QUICKACK, on ? 1 : 0);
    }

    @Replace
    private static boolean getQuickAck0(int fd) throws SocketException {
        return SocketOptions.get(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_QUICKACK) != 0;
    }

    @Replace
    private static void setTcpKeepAliveTime0(int fd, int seconds) throws SocketException {
        SocketOptions.set(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPIDLE, seconds);
    }

    @Replace
    private static int getTcpKeepAliveTime0(int fd) throws SocketException {
        return SocketOptions.get(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPIDLE);
    }

    @Replace
    private static void setTcpKeepAliveIntvl0(int fd, int seconds) throws SocketException {
        SocketOptions.set(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPINTVL, seconds);
    }

    @Replace
    private static int getTcpKeepAliveIntvl0(int fd) throws SocketException {
        return SocketOptions.get(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPINTVL);
    }

    @Replace(name = "setTcpKeepAliveProbes0|setTcpkeepAliveProbes0")
    private static void setProbeCount(int fd, int count) throws SocketException {
        SocketOptions.set(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPCNT, count);
    }

    @Replace(name = "getTcpKeepAliveProbes0|getTcpkeepAliveProbes0")
    private static int probeCount(int fd) throws SocketException {
        return SocketOptions.get(fd, Sockets.IPPROTO_TCP, SocketOptions.TCP_KEEPCNT);
    }

    @Replace
    private static long getSoPeerCred0(int fd) throws SocketException {
        int[] processUserGroup = SocketOptions.get(fd, Sockets.SOL_SOCKET, SocketOptions.SO_PEERCRED, 3);
        return (long) processUserGroup[1] << 32 | processUserGroup[2] & 0xffffffffL;
    }
}
