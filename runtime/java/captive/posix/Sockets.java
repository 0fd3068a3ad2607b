package captive.posix;

import captive.annotation.Foreign;
import java.io.IOException;

/** Calls on sockets. An address is a {@code struct sockaddr} in an array. */
public final class Sockets {
    public static final int AF_UNIX = 1;
    public static final int AF_INET = 2;
    public static final int AF_INET6 = 10;
    public static final int SOCK_STREAM = 1;
    public static final int SOCK_DGRAM = 2;

    public static final int IPPROTO_IP = 0;
    public static final int SOL_SOCKET = 1;
    public static final int IPPROTO_TCP = 6;
    public static final int IPPROTO_IPV6 = 41;
    public static final int SO_ERROR = 4;

    /** Room for an address of any family. */
    public static final int ADDRESS_SIZE = 128;

    private static int hungUp = -1;

    private Sockets() {}

    @Foreign
    public static native int socket(int family, int type, int protocol);

    @Foreign(borrows = true)
    public static native int socketpair(int family, int type, int protocol, int[] ends);

    @Foreign(borrows = true)
    public static native int bind(int fd, byte[] address, int size);

    @Foreign(value = "captive_blocking_connect", borrows = true)
    public static native int connect(int fd, byte[] address, int size);

    @Foreign
    public static native int listen(int fd, int backlog);

    @Foreign
    public static native int shutdown(int fd, int how);

    @Foreign(value = "captive_blocking_accept", borrows = true)
    private static native int acceptOnce(int fd, byte[] address, int[] size);

    @Foreign(borrows = true)
    public static native int getsockname(int fd, byte[] address, int[] size);

    @Foreign(borrows = true)
    public static native int getpeername(int fd, byte[] address, int[] size);

    @Foreign(borrows = true)
    public static native int getsockopt(int fd, int level, int option, int[] value, int[] size);

    @Foreign(borrows = true)
    public static native int setsockopt(int fd, int level, int option, int[] value, int size);

    @Foreign("captive_blocking_sendto")
    public static native long sendto(int fd, long data, long count, int flags, long address, int size);

    @Foreign("captive_blocking_recvfrom")
    public static native long recvfrom(int fd, long data, long count, int flags, long address, long size);

    /** Passes over connections that were given up while they waited. */
    public static int accept(int fd, byte[] address) {
        int accepted;
        do {
            accepted = acceptOnce(fd, address, new int[] {address.length});
        } while (accepted == -1 && Errno.get() == Errno.ECONNABORTED);
        return accepted;
    }

    /** A socket whose other end is closed. */
    public static synchronized int hungUp() throws IOException {
        if (hungUp == -1) {
            int[] ends = new int[2];
            Errno.check(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
            Descriptors.close(ends[1]);
            hungUp = ends[0];
        }
        return hungUp;
    }
}
