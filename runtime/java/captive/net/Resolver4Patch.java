package captive.net;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;

/** Looks up names on a machine without IPv6. */
@Patch("java.net.Inet4AddressImpl")
final class Resolver4Patch {
    @Alias
    Resolver4Patch() {}

    @Replace
    String getLocalHostName() {
        return HostNames.local();
    }

    @Replace
    String getHostByAddr(byte[] address) throws IOException {
        return HostNames.of(address);
    }

    @Replace
    InetAddress[] lookupAllHostAddr(String host) throws UnknownHostException {
        return HostNames.resolve(host, HostNames.IPV4);
    }
}
