package captive.net;

import captive.posix.Errno;
import captive.posix.Sockets;
import java.net.SocketException;

/** Reads and sets the options of a socket. */
final class SocketOptions {
    static final int SO_PEERCRED = 17;
    static final int SO_INCOMING_NAPI_ID = 56;
    static final int TCP_KEEPIDLE = 4;
    static final int TCP_KEEPINTVL = 5;
    static final int TCP_KEEPCNT = 6;
    static final int TCP_QUICKACK = 12;

    private SocketOptions() {}

    static int[] get(int fd, int level, int option, int words) throws SocketException {
        int[] value = new int[words];
        check(Sockets.getsockopt(fd, level, option, value, new int[] {words * Integer.BYTES}));
        return value;
    }

    static int get(int fd, int level, int option) throws SocketException {
        return get(fd, level, option, 1)[0];
    }

    static void set(int fd, int level, int option, int... value) throws SocketException {
        check(Sockets.setsockopt(fd, level, option, value, value.length * Integer.BYTES));
    }

    private static void check(int result) throws SocketException {
        if (result == -1) {
            String message = Errno.message(Errno.get());
            throw new SocketException(message);
        }
    }
}
