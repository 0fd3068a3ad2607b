package captive.net;

import captive.posix.Descriptors;
import captive.posix.Sockets;
import captive.vm.Memory;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.Arrays;

/** Converts between Internet addresses and {@code struct sockaddr_in} or {@code sockaddr_in6}. */
final class Addresses {
    static final int SIZE_4 = 16;
    static final int SIZE_6 = 28;
    static final int PORT = 2;
    static final int ADDRESS_4 = 4;
    static final int FLOW_6 = 4;
    static final int ADDRESS_6 = 8;
    static final int SCOPE_6 = 24;

    static final boolean HAS_IPV6 = !Boolean.getBoolean("java.net.preferIPv4Stack") && machineHasIpv6();

    private Addresses() {}

    private static boolean machineHasIpv6() {
        byte[] configured = Descriptors.readFile("/proc/net/if_inet6");
        return configured != null && configured.length > 0;
    }

    static byte[] encode(InetAddress address, int port, boolean preferIpv6) throws SocketException {
        byte[] raw = address.getAddress();
        boolean six = preferIpv6 && HAS_IPV6;
        if (!six && raw.length > 4) {
            throw new SocketException("Protocol family unavailable");
        }
        byte[] encoded = new byte[six ? SIZE_6 : SIZE_4];
        encoded[0] = (byte) (six ? Sockets.AF_INET6 : Sockets.AF_INET);
        encoded[PORT] = (byte) (port >> 8);
        encoded[PORT + 1] = (byte) port;
        System.arraycopy(raw, 0, encoded, six ? SCOPE_6 - raw.length : ADDRESS_4, raw.length);
        if (address instanceof Inet6Address scoped) {
            Memory.putInt(null, Memory.elements(encoded) + SCOPE_6, scoped.getScopeId());
        } else if (six && !address.isAnyLocalAddress()) {
            Arrays.fill(encoded, SCOPE_6 - 6, SCOPE_6 - 4, (byte) 0xff);
        }
        return encoded;
    }

    static int port(byte[] encoded) {
        return (encoded[PORT] & 0xff) << 8 | encoded[PORT + 1] & 0xff;
    }

    /** The host name may be null. */
    static InetAddress decode(String host, long encoded) throws UnknownHostException {
        boolean six = Memory.getShort(null, encoded) == Sockets.AF_INET6;
        byte[] raw = new byte[six ? 16 : 4];
        for (int index = 0; index < raw.length; index++) {
            raw[index] = Memory.getByte(null, encoded + (six ? ADDRESS_6 : ADDRESS_4) + index);
        }
        int scope = six ? Memory.getInt(null, encoded + SCOPE_6) : 0;
        return scope == 0 ? InetAddress.getByAddress(host, raw) : Inet6Address.getByAddress(host, raw, scope);
    }

    static byte[] local(int fd) throws IOException {
        byte[] encoded = new byte[Sockets.ADDRESS_SIZE];
        SocketErrors.check(Sockets.getsockname(fd, encoded, new int[] {encoded.length}));
        return encoded;
    }

    static byte[] remote(int fd) throws IOException {
        byte[] encoded = new byte[Sockets.ADDRESS_SIZE];
        SocketErrors.check(Sockets.getpeername(fd, encoded, new int[] {encoded.length}));
        return encoded;
    }
}
