package captive.files;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileNames;
import captive.vm.Intrinsics;

/** The natives of {@code java.nio.file} that open, list, make and remove files. */
@Patch("sun.nio.fs.UnixNativeDispatcher")
final class FileOperationsPatch {
    @Foreign("link")
    private static native int makeLink(long existing, long name);

    @Foreign("symlink")
    private static native int makeSymbolicLink(long target, long name);

    @Foreign("mknod")
    private static native int makeNode(long path, int mode, long device);

    @Foreign("unlinkat")
    private static native int unlinkIn(int folder, long path, int flags);

    @Foreign("renameat")
    private static native int renameIn(int fromFolder, long from, int toFolder, long to);

    @Foreign("rmdir")
    private static native int removeFolder(long path);

    @Foreign("fdopendir")
    private static native long listDescriptor(int fd);

    /** Linux has every optional call. Birth times came with the field for their nanoseconds. */
    @Replace
    private static int init() {
        final int birthTimes = 1 << 16;
        return Intrinsics.jdkHas("sun.nio.fs.UnixFileAttributes#st_birthtime_nsec") ? -1 : ~birthTimes;
    }

    @Replace
    static byte[] strerror(int number) {
        return Errno.messageBytes(number);
    }

    @Replace
    static byte[] getcwd() throws UnixExceptionPatch {
        return UnixExceptionPatch.check(FileNames.workingFolder());
    }

    @Replace
    static int dup(int fd) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(Descriptors.dup(fd));
    }

    @Replace
    private static int open0(long path, int flags, int mode) throws UnixExceptionPatch {
        return openat0(Descriptors.AT_FDCWD, path, flags, mode);
    }

    @Replace
    private static int openat0(int folder, long path, int flags, int mode) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(Descriptors.open(folder, path, UnixConstantsPatch.forThisMachine(flags), mode));
    }

    @Replace
    private static void close0(int fd) throws UnixExceptionPatch {
        int result = Descriptors.close(fd);
        boolean callersExpectFailure = Intrinsics.jdkHas("sun.nio.fs.UnixNativeDispatcher#read0");
        if (callersExpectFailure && !Errno.interrupted(result)) {
            UnixExceptionPatch.check(result);
        }
    }

    @Replace(name = "read0|read")
    private static int readInto(int fd, long address, int count) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(Descriptors.read(fd, address, count));
    }

    @Replace(name = "write0|write")
    private static int writeFrom(int fd, long address, int count) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(Descriptors.write(fd, address, count));
    }

    @Replace
    private static void link0(long existing, long name) throws UnixExceptionPatch {
        UnixExceptionPatch.check(makeLink(existing, name));
    }

    @Replace
    private static void symlink0(long target, long name) throws UnixExceptionPatch {
        UnixExceptionPatch.check(makeSymbolicLink(target, name));
    }

    @Replace
    private static void mknod0(long path, int mode, long device) throws UnixExceptionPatch {
        UnixExceptionPatch.check(makeNode(path, mode, device));
    }

    @Replace
    private static void unlink0(long path) throws UnixExceptionPatch {
        unlinkat0(Descriptors.AT_FDCWD, path, 0);
    }

    @Replace
    private static void unlinkat0(int folder, long path, int flags) throws UnixExceptionPatch {
        UnixExceptionPatch.check(unlinkIn(folder, path, flags));
    }

    @Replace
    private static void rename0(long from, long to) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.rename(from, to));
    }

    @Replace
    private static void renameat0(int fromFolder, long from, int toFolder, long to) throws UnixExceptionPatch {
        UnixExceptionPatch.check(renameIn(fromFolder, from, toFolder, to));
    }

    @Replace
    private static void mkdir0(long path, int mode) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.mkdir(path, mode));
    }

    @Replace
    private static void rmdir0(long path) throws UnixExceptionPatch {
        UnixExceptionPatch.check(removeFolder(path));
    }

    @Replace
    private static byte[] readlink0(long path) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(FileNames.linkTarget(path));
    }

    @Replace
    private static byte[] realpath0(long path) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(FileNames.realPath(path));
    }

    @Replace
    private static long opendir0(long path) throws UnixExceptionPatch {
        return UnixExceptionPatch.checkPointer(FileNames.opendir(path));
    }

    @Replace
    static long fdopendir(int fd) throws UnixExceptionPatch {
        return UnixExceptionPatch.checkPointer(listDescriptor(fd));
    }

    @Replace
    static void closedir(long folder) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.closedir(folder));
    }

    @Replace(name = "readdir0|readdir")
    private static byte[] nextEntry(long folder) throws UnixExceptionPatch {
        byte[] name = FileNames.nextEntry(folder);
        return name == null && Errno.get() == 0 ? null : UnixExceptionPatch.check(name);
    }
}
