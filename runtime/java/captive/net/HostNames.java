package captive.net;

import captive.annotation.Foreign;
import captive.posix.PlatformText;
import captive.posix.Sockets;
import captive.vm.Memory;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;

/** Asks the C library's resolver. */
final class HostNames {
    /** The bits of the JDK's {@code LookupPolicy}. */
    static final int IPV4 = 1;
    static final int IPV6 = 2;
    static final int IPV4_FIRST = 4;
    static final int IPV6_FIRST = 8;

    /** Offsets in a {@code struct addrinfo}. */
    private static final int ADDRESS = 24;
    private static final int NEXT = 40;

    private static final int NI_MAXHOST = 1025;
    private static final int NI_NAMEREQD = 8;

    private HostNames() {}

    @Foreign(borrows = true)
    private static native int gethostname(byte[] name, long size);

    @Foreign(borrows = true)
    private static native int getaddrinfo(byte[] host, long service, int[] hints, long[] list);

    @Foreign
    private static native void freeaddrinfo(long list);

    @Foreign("gai_strerror")
    private static native long describe(int error);

    @Foreign(borrows = true)
    private static native int getnameinfo(byte[] address, int size, byte[] host, int hostSize, long service,
            int serviceSize, int flags);

    static String local() {
        byte[] name = new byte[NI_MAXHOST];
        return gethostname(name, name.length) == 0 ? PlatformText.decode(PlatformText.unterminated(name)) : "localhost";
    }

    static String of(byte[] address) throws IOException {
        byte[] encoded = Addresses.encode(InetAddress.getByAddress(address), 0, address.length > 4);
        byte[] name = new byte[NI_MAXHOST];
        if (getnameinfo(encoded, encoded.length, name, name.length, 0, 0, NI_NAMEREQD) != 0) {
            throw new UnknownHostException();
        }
        return PlatformText.decode(PlatformText.unterminated(name));
    }

    static InetAddress[] resolve(String host, int policy) throws UnknownHostException {
        int[] hints = new int[12];
        hints[1] = (policy & IPV6) == 0 ? Sockets.AF_INET : (policy & IPV4) == 0 ? Sockets.AF_INET6 : 0;
        hints[2] = Sockets.SOCK_STREAM;
        long[] list = new long[1];
        int error = getaddrinfo(PlatformText.encode(host), 0, hints, list);
        if (error != 0) {
            throw new UnknownHostException(host + ": " + PlatformText.at(describe(error)));
        }
        ArrayList<InetAddress> found = new ArrayList<>();
        int preferred = 0;
        for (long entry = list[0]; entry != 0; entry = Memory.getLong(null, entry + NEXT)) {
            InetAddress address = Addresses.decode(host, Memory.getLong(null, entry + ADDRESS));
            boolean first = (policy & (address instanceof Inet4Address ? IPV4_FIRST : IPV6_FIRST)) != 0;
            if (!found.contains(address)) {
                found.add(first ? preferred++ : found.size(), address);
            }
        }
        freeaddrinfo(list[0]);
        return found.toArray(new InetAddress[found.size()]);
    }
}
