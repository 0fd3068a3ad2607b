package captive.channels;

import captive.posix.Errno;
import java.io.IOException;

/** The codes with which the natives of channels tell the JDK why nothing was transferred. */
public final class Status {
    public static final int EOF = -1;
    public static final int UNAVAILABLE = -2;
    public static final int INTERRUPTED = -3;
    public static final int UNSUPPORTED = -4;
    public static final int UNSUPPORTED_CASE = -6;

    private Status() {}

    /** Passes on a result that is not an error, and gives a code for an error that asks for another try. */
    public static long of(long result) throws IOException {
        if (result != -1) {
            return result;
        }
        return switch (Errno.get()) {
            case Errno.EAGAIN -> UNAVAILABLE;
            case Errno.EINTR -> INTERRUPTED;
            default -> throw Errno.failure();
        };
    }

    public static long ofRead(long count) throws IOException {
        return count == 0 ? EOF : of(count);
    }
}
