package captive.net;

import captive.annotation.Alias;
import captive.annotation.Patch;
import java.net.SocketException;

/** Tells the JDK's sockets that the peer has dropped the connection. */
@Patch("sun.net.ConnectionResetException")
final class ConnectionResetPatch extends SocketException {
    @Alias private static final long serialVersionUID = 1;

    @Alias
    ConnectionResetPatch(String message) {}
}
