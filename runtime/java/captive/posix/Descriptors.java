package captive.posix;

import captive.annotation.Foreign;
import captive.vm.Memory;
import java.util.Arrays;

/** Calls on file descriptors. Those that are not declared native start again after a signal. */
public final class Descriptors {
    public static final int O_RDONLY = 0;
    public static final int O_WRONLY = 01;
    public static final int O_RDWR = 02;
    public static final int O_CREAT = 0100;
    public static final int O_EXCL = 0200;
    public static final int O_TRUNC = 01000;
    public static final int O_APPEND = 02000;
    public static final int O_NONBLOCK = 04000;
    public static final int O_DSYNC = 010000;
    public static final int O_CLOEXEC = 02000000;
    public static final int O_SYNC = 04010000;

    public static final int F_GETFL = 3;
    public static final int F_SETFL = 4;
    private static final int F_SETLK = 6;
    private static final int F_SETLKW = 7;

    public static final int F_RDLCK = 0;
    public static final int F_WRLCK = 1;
    public static final int F_UNLCK = 2;

    public static final int SEEK_SET = 0;
    public static final int SEEK_CUR = 1;
    public static final int SEEK_END = 2;

    public static final short POLLIN = 1;
    public static final short POLLOUT = 4;
    public static final short POLLERR = 8;
    public static final short POLLHUP = 16;
    public static final short POLLNVAL = 32;

    public static final int FIONREAD = 0x541B;
    public static final int AT_FDCWD = -100;

    private Descriptors() {}

    @Foreign("captive_blocking_openat")
    private static native int openat(int folder, long path, int flags, int mode);

    @Foreign("captive_blocking_read")
    public static native long readOnce(int fd, long address, long count);

    @Foreign("captive_blocking_write")
    public static native long writeOnce(int fd, long address, long count);

    @Foreign("captive_blocking_close")
    public static native int close(int fd);

    @Foreign
    public static native int dup(int fd);

    @Foreign("captive_blocking_dup2")
    public static native int dup2(int fd, int target);

    @Foreign
    public static native long lseek(int fd, long offset, int whence);

    @Foreign("captive_blocking_fcntl")
    public static native int fcntl(int fd, int command, long argument);

    @Foreign(borrows = true)
    public static native int ioctl(int fd, long request, int[] argument);

    @Foreign(borrows = true)
    public static native int pipe2(int[] ends, int flags);

    @Foreign
    public static native int isatty(int fd);

    @Foreign("captive_blocking_fsync")
    public static native int fsync(int fd);

    @Foreign("captive_blocking_ftruncate")
    public static native int ftruncate(int fd, long length);

    @Foreign("captive_blocking_readv")
    public static native long readv(int fd, long vectors, int count);

    @Foreign("captive_blocking_writev")
    public static native long writev(int fd, long vectors, int count);

    @Foreign("captive_blocking_sendfile")
    public static native long sendfile(int target, int source, long positionAddress, long count);

    /** An entry is a descriptor, then an int whose low half asks for events and whose high half reports them. */
    @Foreign(value = "captive_blocking_poll", borrows = true)
    public static native int poll(int[] entries, long count, int milliseconds);

    /** {@code O_DIRECT}, which differs by architecture. */
    public static int directFlag() {
        return Machine.isAArch64() ? 0200000 : 040000;
    }

    public static int open(int folder, long path, int flags, int mode) {
        int fd;
        do {
            fd = openat(folder, path, flags, mode);
        } while (Errno.interrupted(fd));
        return fd;
    }

    public static int open(String path, int flags) {
        return open(AT_FDCWD, Memory.elements(PlatformText.encode(path)), flags, 0666);
    }

    public static long read(int fd, long address, long count) {
        long result;
        do {
            result = readOnce(fd, address, count);
        } while (Errno.interrupted(result));
        return result;
    }

    public static long write(int fd, long address, long count) {
        long result;
        do {
            result = writeOnce(fd, address, count);
        } while (Errno.interrupted(result));
        return result;
    }

    public static int setBlocking(int fd, boolean blocking) {
        int flags = fcntl(fd, F_GETFL, 0);
        return flags == -1 ? -1 : fcntl(fd, F_SETFL, blocking ? flags & ~O_NONBLOCK : flags | O_NONBLOCK);
    }

    /** The largest size stands for the rest of the file, however it grows. */
    public static int lock(int fd, boolean wait, int kind, long position, long size) {
        long[] range = {kind, position, size == Long.MAX_VALUE ? 0 : size, 0};
        return fcntl(fd, wait ? F_SETLKW : F_SETLK, Memory.elements(range));
    }

    /** The whole of a small file, or null if it cannot be read. */
    public static byte[] readFile(String path) {
        int fd = open(path, O_RDONLY | O_CLOEXEC);
        if (fd == -1) {
            return null;
        }
        byte[] bytes = new byte[1024];
        int length = 0;
        long count;
        while ((count = read(fd, Memory.elements(bytes) + length, bytes.length - length)) > 0) {
            length += (int) count;
            if (length == bytes.length) {
                bytes = Arrays.copyOf(bytes, 2 * length);
            }
        }
        close(fd);
        return count == -1 ? null : Arrays.copyOf(bytes, length);
    }
}
