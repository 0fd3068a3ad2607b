package captive.net;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.IOException;
import java.net.InetAddress;

/** Lists the machine's network interfaces. */
@Patch("java.net.NetworkInterface")
final class NetworkInterfacePatch {
    @Alias String name, displayName;
    @Alias int index;
    @Alias InetAddress[] addrs;
    @Alias BindingPatch[] bindings;
    @Alias NetworkInterfacePatch[] childs;

    @Alias
    NetworkInterfacePatch(String name, int index, InetAddress[] addresses) {}

    @Patch("java.net.InterfaceAddress")
    static final class BindingPatch {
        @Alias InetAddress address, broadcast;
        @Alias short maskLength;

        @Alias
        BindingPatch() {}
    }

    @Replace
    private static void init() {}

    @Replace
    private static NetworkInterfacePatch[] getAll() throws IOException {
        return Interfaces.all();
    }

    @Replace
    private static NetworkInterfacePatch getByName0(String name) throws IOException {
        return Interfaces.find(name, -1, null);
    }

    @Replace
    private static NetworkInterfacePatch getByIndex0(int index) throws IOException {
        return Interfaces.find(null, index, null);
    }

    @Replace
    private static NetworkInterfacePatch getByInetAddress0(InetAddress address) throws IOException {
        return Interfaces.find(null, -1, address);
    }

    @Replace(optional = true)
    private static boolean boundInetAddress0(InetAddress address) throws IOException {
        return getByInetAddress0(address) != null;
    }

    @Replace
    private static boolean isUp0(String name, int index) throws IOException {
        return Interfaces.hasFlags(name, Interfaces.IFF_UP | Interfaces.IFF_RUNNING);
    }

    @Replace
    private static boolean isLoopback0(String name, int index) throws IOException {
        return Interfaces.hasFlags(name, Interfaces.IFF_LOOPBACK);
    }

    @Replace
    private static boolean isP2P0(String name, int index) throws IOException {
        return Interfaces.hasFlags(name, Interfaces.IFF_POINTOPOINT);
    }

    @Replace
    private static boolean supportsMulticast0(String name, int index) throws IOException {
        return Interfaces.hasFlags(name, Interfaces.IFF_MULTICAST);
    }

    @Replace
    private static int getMTU0(String name, int index) throws IOException {
        return Interfaces.largestPacket(name);
    }

    @Replace
    private static byte[] getMacAddr0(byte[] address, String name, int index) throws IOException {
        return Interfaces.hardwareAddress(name);
    }
}
