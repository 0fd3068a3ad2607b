package captive.io;

import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileStatus;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.io.FileNotFoundException;
import java.io.IOException;

/** What the three kinds of file stream share. */
public final class FileStreams {
    private FileStreams() {}

    static void open(FileDescriptorPatch descriptor, String path, int flags) throws FileNotFoundException {
        FileStatus status = new FileStatus();
        int fd = Descriptors.open(path, flags);
        int error = fd == -1 || !status.load(fd) ? Errno.get() : status.isFolder() ? Errno.EISDIR : 0;
        if (error != 0) {
            if (fd != -1) {
                Descriptors.close(fd);
            }
            throw new FileNotFoundException(path + " (" + Errno.message(error) + ")");
        }
        descriptor.fd = fd;
        descriptor.append = (flags & Descriptors.O_APPEND) != 0;
    }

    /** Linux frees the descriptor even when a signal cuts the call short. */
    public static void close(int fd) throws IOException {
        if (fd != -1 && Descriptors.close(fd) == -1 && Errno.get() != Errno.EINTR) {
            throw Errno.failure();
        }
    }

    static int number(FileDescriptorPatch descriptor) throws IOException {
        int fd = descriptor.fd;
        if (fd == -1) {
            throw new IOException("Stream Closed");
        }
        return fd;
    }

    private static void checkRange(byte[] bytes, int offset, int length) {
        if (bytes == null) {
            throw new NullPointerException(null);
        }
        if (offset < 0 || length < 0 || bytes.length - offset < length) {
            throw new IndexOutOfBoundsException();
        }
    }

    static int read(FileDescriptorPatch descriptor) throws IOException {
        byte[] one = new byte[1];
        return read(descriptor, one, 0, 1) == -1 ? -1 : one[0] & 0xff;
    }

    static int read(FileDescriptorPatch descriptor, byte[] bytes, int offset, int length) throws IOException {
        checkRange(bytes, offset, length);
        if (length == 0) {
            return 0;
        }
        long count = Errno.check(Descriptors.read(number(descriptor), Memory.elements(bytes) + offset, length));
        // Were the descriptor collected during the call, its cleaner would close the file.
        Intrinsics.keepAlive(descriptor);
        Intrinsics.keepAlive(bytes);
        return count == 0 ? -1 : (int) count;
    }

    static void write(FileDescriptorPatch descriptor, int value) throws IOException {
        write(descriptor, new byte[] {(byte) value}, 0, 1);
    }

    static void write(FileDescriptorPatch descriptor, byte[] bytes, int offset, int length) throws IOException {
        checkRange(bytes, offset, length);
        for (long done = 0; done < length; ) {
            long address = Memory.elements(bytes) + offset + done;
            done += Errno.check(Descriptors.write(number(descriptor), address, length - done));
        }
        Intrinsics.keepAlive(descriptor);
        Intrinsics.keepAlive(bytes);
    }

    static long seek(FileDescriptorPatch descriptor, long offset, int whence) throws IOException {
        return Errno.check(Descriptors.lseek(number(descriptor), offset, whence));
    }

    public static long length(int fd) throws IOException {
        FileStatus status = FileStatus.of(fd);
        if (!status.isBlockDevice()) {
            return status.size();
        }
        long position = Errno.check(Descriptors.lseek(fd, 0, Descriptors.SEEK_CUR));
        return endOf(fd, position);
    }

    private static long endOf(int fd, long position) throws IOException {
        long end = Errno.check(Descriptors.lseek(fd, 0, Descriptors.SEEK_END));
        Errno.check(Descriptors.lseek(fd, position, Descriptors.SEEK_SET));
        return end;
    }

    /** How many bytes can be read without blocking. */
    public static int available(int fd) throws IOException {
        FileStatus status = FileStatus.of(fd);
        int[] waiting = new int[1];
        if (status.isStream() && Descriptors.ioctl(fd, Descriptors.FIONREAD, waiting) >= 0) {
            return waiting[0];
        }
        long position = Errno.check(Descriptors.lseek(fd, 0, Descriptors.SEEK_CUR));
        long end = status.isRegular() && status.size() >= position ? status.size() : endOf(fd, position);
        return (int) Math.max(0, Math.min(end - position, Integer.MAX_VALUE));
    }
}
