package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.posix.Errno;

/** How the natives of {@code java.nio.file} report an error number. */
@Patch("sun.nio.fs.UnixException")
final class UnixExceptionPatch extends Exception {
    @Alias private static final long serialVersionUID = 1;

    @Alias
    UnixExceptionPatch(int errno) {}

    static UnixExceptionPatch last() {
        int errno = Errno.get();
        return new UnixExceptionPatch(errno);
    }

    static int check(long result) throws UnixExceptionPatch {
        if (result == -1) {
            throw last();
        }
        return (int) result;
    }

    static byte[] check(byte[] result) throws UnixExceptionPatch {
        if (result == null) {
            throw last();
        }
        return result;
    }

    static long checkPointer(long result) throws UnixExceptionPatch {
        if (result == 0) {
            throw last();
        }
        return result;
    }
}
