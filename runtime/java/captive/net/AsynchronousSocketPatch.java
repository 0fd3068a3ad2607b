package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Sockets;
import java.io.IOException;

/** Learns how a connection that was begun in the background has ended. */
@Patch("sun.nio.ch.UnixAsynchronousSocketChannelImpl")
final class AsynchronousSocketPatch {
    @Replace
    private static void checkConnect(int fd) throws IOException {
        int error = SocketOptions.get(fd, Sockets.SOL_SOCKET, Sockets.SO_ERROR);
        if (error != 0) {
            throw SocketErrors.of(error);
        }
    }
}
