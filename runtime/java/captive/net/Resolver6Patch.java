package captive.net;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;

/** Looks up names on a machine with IPv6. */
@Patch("java.net.Inet6AddressImpl")
final class Resolver6Patch {
    @Alias
    Resolver6Patch() {}

    @Replace
    String getLocalHostName() {
        return HostNames.local();
    }

    @Replace
    String getHostByAddr(byte[] address) throws IOException {
        return HostNames.of(address);
    }

    @Replace(optional = true)
    InetAddress[] lookupAllHostAddr(String host) throws UnknownHostException {
        String preference = System.getProperty("java.net.preferIPv6Addresses");
        int order = "system".equalsIgnoreCase(preference) ? 0
                : "true".equalsIgnoreCase(preference) ? HostNames.IPV6_FIRST : HostNames.IPV4_FIRST;
        return HostNames.resolve(host, HostNames.IPV4 | HostNames.IPV6 | order);
    }

    @Replace(optional = true)
    private InetAddress[] lookupAllHostAddr(String host, int policy) throws UnknownHostException {
        return HostNames.resolve(host, policy);
    }
}
