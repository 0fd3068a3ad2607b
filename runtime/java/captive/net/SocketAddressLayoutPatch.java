package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Sockets;

/** Where the parts of a socket address lie. */
@Patch("sun.nio.ch.NativeSocketAddress")
final class SocketAddressLayoutPatch {
    @Replace
    private static int AFINET() {
        return Sockets.AF_INET;
    }

    @Replace
    private static int AFINET6() {
        return Sockets.AF_INET6;
    }

    @Replace
    private static int sizeofSockAddr4() {
        return Addresses.SIZE_4;
    }

    @Replace
    private static int sizeofSockAddr6() {
        return Addresses.SIZE_6;
    }

    @Replace
    private static int sizeofFamily() {
        return Short.BYTES;
    }

    @Replace
    private static int offsetFamily() {
        return 0;
    }

    @Replace
    private static int offsetSin4Port() {
        return Addresses.PORT;
    }

    @Replace
    private static int offsetSin4Addr() {
        return Addresses.ADDRESS_4;
    }

    @Replace
    private static int offsetSin6Port() {
        return Addresses.PORT;
    }

    @Replace
    private static int offsetSin6Addr() {
        return Addresses.ADDRESS_6;
    }

    @Replace
    private static int offsetSin6ScopeId() {
        return Addresses.SCOPE_6;
    }

    @Replace
    private static int offsetSin6FlowInfo() {
        return Addresses.FLOW_6;
    }
}
