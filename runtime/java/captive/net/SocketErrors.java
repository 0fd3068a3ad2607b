package captive.net;

import captive.channels.Status;
import captive.posix.Errno;
import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.PortUnreachableException;
import java.net.ProtocolException;
import java.net.SocketException;

/** Turns error numbers into the exceptions of {@code java.net}. */
final class SocketErrors {
    private SocketErrors() {}

    static IOException of(int error) {
        String message = Errno.message(error);
        return switch (error) {
            case Errno.EPROTO -> new ProtocolException(message);
            case Errno.ECONNREFUSED, Errno.ETIMEDOUT, Errno.ENOTCONN -> new ConnectException(message);
            case Errno.EHOSTUNREACH -> new NoRouteToHostException(message);
            case Errno.EADDRINUSE, Errno.EADDRNOTAVAIL, Errno.EACCES -> new BindException(message);
            default -> new SocketException(message);
        };
    }

    static int check(long result) throws IOException {
        if (result == -1) {
            throw of(Errno.get());
        }
        return (int) result;
    }

    static int connectStatus(int result) throws IOException {
        if (result == -1 && Errno.get() == Errno.EINPROGRESS) {
            return Status.UNAVAILABLE;
        }
        return Errno.interrupted(result) ? Status.INTERRUPTED : check(result) + 1;
    }

    /** A datagram socket learns of a refusal in a later call. */
    static long datagramStatus(long result) throws IOException {
        if (result == -1 && Errno.get() == Errno.ECONNREFUSED) {
            throw new PortUnreachableException();
        }
        return result != -1 || Errno.get() == Errno.EAGAIN || Errno.get() == Errno.EINTR
                ? Status.of(result) : check(result);
    }
}
