package captive.posix;

import captive.annotation.Foreign;
import captive.vm.CStrings;
import captive.vm.Memory;
import java.io.IOException;

/** The C library's error numbers, which are the same on x86-64 and AArch64. */
public final class Errno {
    public static final int ENOENT = 2;
    public static final int EINTR = 4;
    public static final int ECHILD = 10;
    public static final int EAGAIN = 11;
    public static final int ENOMEM = 12;
    public static final int EACCES = 13;
    public static final int EEXIST = 17;
    public static final int ENOTDIR = 20;
    public static final int EISDIR = 21;
    public static final int EINVAL = 22;
    public static final int ERANGE = 34;
    public static final int EPROTO = 71;
    public static final int EADDRINUSE = 98;
    public static final int EADDRNOTAVAIL = 99;
    public static final int ECONNABORTED = 103;
    public static final int ECONNRESET = 104;
    public static final int ENOTCONN = 107;
    public static final int ETIMEDOUT = 110;
    public static final int ECONNREFUSED = 111;
    public static final int EHOSTUNREACH = 113;
    public static final int EINPROGRESS = 115;
    public static final int ECANCELED = 125;

    private Errno() {}

    @Foreign("__errno_location")
    private static native long location();

    @Foreign
    private static native long strerror(int number);

    /** Read it before anything is allocated: a collection may change it. */
    public static int get() {
        return Memory.getInt(null, location());
    }

    public static void clear() {
        Memory.putInt(null, location(), 0);
    }

    /** Whether a call that returned this was cut short by a signal, and must be repeated. */
    public static boolean interrupted(long result) {
        return result == -1 && get() == EINTR;
    }

    public static byte[] messageBytes(int number) {
        return CStrings.bytesAt(strerror(number));
    }

    public static String message(int number) {
        return PlatformText.decode(messageBytes(number));
    }

    /** Passes a call's result on, or throws what {@code errno} says if it is -1. */
    public static long check(long result) throws IOException {
        if (result == -1) {
            throw failure();
        }
        return result;
    }

    public static IOException failure() {
        String message = message(get());
        return new IOException(message);
    }
}
