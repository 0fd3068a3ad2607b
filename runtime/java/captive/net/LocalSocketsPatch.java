package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.channels.Status;
import captive.io.FileDescriptorPatch;
import captive.posix.PlatformText;
import captive.posix.Sockets;
import java.io.IOException;
import java.net.SocketException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Random;

/** The natives of sockets that are named by a path. */
@Patch("sun.nio.ch.UnixDomainSockets")
final class LocalSocketsPatch {
    private static byte[] encode(byte[] path) throws SocketException {
        byte[] encoded = new byte[110];
        if (Short.BYTES + path.length + 1 >= encoded.length) {
            throw new SocketException("Unix domain path too long");
        }
        encoded[0] = Sockets.AF_UNIX;
        System.arraycopy(path, 0, encoded, Short.BYTES, path.length);
        return encoded;
    }

    private static byte[] decode(byte[] encoded) {
        return PlatformText.unterminated(Arrays.copyOfRange(encoded, Short.BYTES, encoded.length));
    }

    /** The JDK asks a provider for what is the default here. */
    @Replace
    private static Random getRandom() {
        return new SecureRandom();
    }

    @Replace
    private static boolean init() {
        return true;
    }

    @Replace
    private static int socket0() throws IOException {
        return SocketErrors.check(Sockets.socket(Sockets.AF_UNIX, Sockets.SOCK_STREAM, 0));
    }

    @Replace
    private static void bind0(FileDescriptorPatch socket, byte[] path) throws IOException {
        byte[] encoded = encode(path);
        SocketErrors.check(Sockets.bind(socket.fd, encoded, encoded.length));
    }

    @Replace
    private static int connect0(FileDescriptorPatch socket, byte[] path) throws IOException {
        byte[] encoded = encode(path);
        return SocketErrors.connectStatus(Sockets.connect(socket.fd, encoded, encoded.length));
    }

    @Replace
    private static int accept0(FileDescriptorPatch server, FileDescriptorPatch client, Object[] peer)
            throws IOException {
        byte[] encoded = new byte[Sockets.ADDRESS_SIZE];
        int fd = (int) Status.of(Sockets.accept(server.fd, encoded));
        if (fd >= 0) {
            client.fd = fd;
            peer[0] = decode(encoded);
        }
        return fd < 0 ? fd : 1;
    }

    @Replace
    private static byte[] localAddress0(FileDescriptorPatch socket) throws IOException {
        return decode(Addresses.local(socket.fd));
    }
}
