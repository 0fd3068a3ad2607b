package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.io.FileStreams;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileNames;
import captive.posix.FileStatus;
import java.io.IOException;

/** What only the channel of a file can do. JDKs divide these natives differently among the classes. */
@Patch("sun.nio.ch.FileDispatcherImpl|sun.nio.ch.UnixFileDispatcherImpl|sun.nio.ch.FileChannelImpl")
final class FileControlPatch {
    @Foreign("captive_blocking_fdatasync")
    private static native int fdatasync(int fd);

    @Foreign(borrows = true)
    private static native int fstatvfs(int fd, long[] volume);

    @Replace(optional = true)
    static int force0(FileDescriptorPatch file, boolean metadata) throws IOException {
        return (int) Status.of(metadata ? Descriptors.fsync(file.fd) : fdatasync(file.fd));
    }

    /** A negative position asks for the present one. */
    @Replace(optional = true)
    static long seek0(FileDescriptorPatch file, long position) throws IOException {
        int whence = position < 0 ? Descriptors.SEEK_CUR : Descriptors.SEEK_SET;
        return Status.of(Descriptors.lseek(file.fd, Math.max(position, 0), whence));
    }

    @Replace(optional = true)
    static int truncate0(FileDescriptorPatch file, long size) throws IOException {
        return (int) Status.of(Descriptors.ftruncate(file.fd, size));
    }

    @Replace(optional = true)
    static long size0(FileDescriptorPatch file) throws IOException {
        return FileStreams.length(file.fd);
    }

    @Replace(optional = true)
    static int available0(FileDescriptorPatch file) throws IOException {
        return FileStreams.available(file.fd);
    }

    @Replace(optional = true)
    static boolean isOther0(FileDescriptorPatch file) throws IOException {
        FileStatus status = FileStatus.of(file.fd);
        return !status.isRegular() && !status.isFolder();
    }

    @Replace(optional = true)
    static int lock0(FileDescriptorPatch file, boolean wait, long position, long size, boolean shared)
            throws IOException {
        final int notLocked = -1, locked = 0, interrupted = 2;
        if (Descriptors.lock(file.fd, wait, shared ? Descriptors.F_RDLCK : Descriptors.F_WRLCK, position, size) == 0) {
            return locked;
        }
        return switch (Errno.get()) {
            case Errno.EAGAIN, Errno.EACCES -> notLocked;
            case Errno.EINTR -> interrupted;
            default -> throw Errno.failure();
        };
    }

    @Replace(optional = true)
    static void release0(FileDescriptorPatch file, long position, long size) throws IOException {
        Errno.check(Descriptors.lock(file.fd, false, Descriptors.F_UNLCK, position, size));
    }

    @Replace(optional = true)
    static int setDirect0(FileDescriptorPatch file) throws IOException {
        long flags = Errno.check(Descriptors.fcntl(file.fd, Descriptors.F_GETFL, 0));
        Errno.check(Descriptors.fcntl(file.fd, Descriptors.F_SETFL, flags | Descriptors.directFlag()));
        long[] volume = new long[FileNames.VOLUME_WORDS];
        Errno.check(fstatvfs(file.fd, volume));
        return (int) volume[FileNames.FRAGMENT_SIZE];
    }

    @Replace(name = "allocationGranularity0|initIDs", optional = true)
    static long pageSize() {
        return Mappings.getpagesize();
    }

    @Replace(optional = true)
    static long map0(FileDescriptorPatch file, int mode, long position, long length, boolean sync) throws IOException {
        return Mappings.map(file.fd, mode, position, length, sync);
    }

    @Replace(optional = true)
    static int unmap0(long address, long length) throws IOException {
        return (int) Status.of(Mappings.munmap(address, length));
    }

    @Replace(optional = true)
    static int maxDirectTransferSize0() {
        return 0x7ffff000;
    }

    @Replace(optional = true)
    static boolean canTransferToFromOverlappedMap0() {
        return true;
    }

    @Replace(optional = true)
    static long transferTo0(FileDescriptorPatch from, long position, long count, FileDescriptorPatch to, boolean append)
            throws IOException {
        return Mappings.send(from.fd, position, count, to.fd);
    }

    /** The JDK then copies through a mapping. */
    @Replace(optional = true)
    static long transferFrom0(FileDescriptorPatch from, FileDescriptorPatch to, long at, long count, boolean append) {
        return Status.UNSUPPORTED;
    }
}
