package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;

/** The small natives of the address classes, which JDKs divide differently among them. */
@Patch("java.net.InetAddress|java.net.Inet4Address|java.net.Inet6Address|java.net.InetAddressImplFactory"
        + "|java.net.DatagramPacket")
final class AddressClassesPatch {
    @Replace(optional = true)
    private static void init() {}

    @Replace(optional = true)
    static boolean isIPv6Supported() {
        return Addresses.HAS_IPV6;
    }

    @Replace(optional = true)
    private static boolean isIPv4Available() {
        return true;
    }

    /** JDK 17 makes the resolver by reflection. */
    @Replace(optional = true)
    static Object loadImpl(String name) {
        return Addresses.HAS_IPV6 ? new Resolver6Patch() : new Resolver4Patch();
    }
}
