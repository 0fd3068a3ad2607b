package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.FileDescriptor;
import java.net.InetAddress;

/** Leaves out JDK 17's older sockets and those for InfiniBand, which only system properties can ask for. */
@Patch("java.net.SocketImpl|java.net.DatagramSocket|sun.net.NetHooks")
final class RetiredSocketsPatch {
    @Replace(name = "usePlainSocketImpl|usePlainDatagramSocketImpl", optional = true)
    private static boolean usesOlderSockets() {
        return false;
    }

    @Replace(optional = true)
    static void beforeTcpBind(FileDescriptor socket, InetAddress address, int port) {}

    @Replace(optional = true)
    static void beforeTcpConnect(FileDescriptor socket, InetAddress address, int port) {}

    @Patch("sun.net.NetHooks")
    static final class HooksPatch {
        @Replace(name = "<clinit>", optional = true)
        private static void initialize() {}
    }
}
