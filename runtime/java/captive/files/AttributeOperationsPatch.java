package captive.files;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Account;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileNames;
import captive.posix.FileStatus;

/** The natives of {@code java.nio.file} that read and change what is known about a file. */
@Patch("sun.nio.fs.UnixNativeDispatcher")
final class AttributeOperationsPatch {
    @Foreign("fchownat")
    private static native int changeOwnerIn(int folder, long path, int user, int group, int flags);

    @Foreign("fchown")
    private static native int changeOwner(int fd, int user, int group);

    @Foreign("fchmodat")
    private static native int changeModeIn(int folder, long path, int mode, int flags);

    @Foreign("fchmod")
    private static native int changeMode(int fd, int mode);

    @Foreign(value = "futimens", borrows = true)
    private static native int changeTimes(int fd, long[] times);

    @Foreign("fgetxattr")
    private static native long getExtended(int fd, long name, long value, long size);

    @Foreign("fsetxattr")
    private static native int setExtended(int fd, long name, long value, long size, int flags);

    @Foreign("fremovexattr")
    private static native int removeExtended(int fd, long name);

    @Foreign("flistxattr")
    private static native long listExtended(int fd, long names, long size);

    @Replace(name = "stat0", optional = true)
    private static void statusOrThrow(long path, FileAttributesPatch attributes) throws UnixExceptionPatch {
        fstatat0(Descriptors.AT_FDCWD, path, 0, attributes);
    }

    @Replace(name = "stat0", optional = true)
    private static int statusOrErrno(long path, FileAttributesPatch attributes) {
        return FileAttributesPatch.load(attributes, Descriptors.AT_FDCWD, path, 0) == 0 ? 0 : Errno.get();
    }

    @Replace(optional = true)
    private static int stat1(long path) {
        FileStatus status = new FileStatus();
        return status.load(Descriptors.AT_FDCWD, path, 0) ? status.mode() : 0;
    }

    @Replace
    private static void lstat0(long path, FileAttributesPatch attributes) throws UnixExceptionPatch {
        fstatat0(Descriptors.AT_FDCWD, path, FileStatus.AT_SYMLINK_NOFOLLOW, attributes);
    }

    @Replace(name = "fstat0|fstat")
    private static void statusOfOpen(int fd, FileAttributesPatch attributes) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileAttributesPatch.load(attributes, fd));
    }

    @Replace
    private static void fstatat0(int folder, long path, int flags, FileAttributesPatch attributes)
            throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileAttributesPatch.load(attributes, folder, path, flags));
    }

    @Replace(name = "access0", optional = true)
    private static void accessOrThrow(long path, int mode) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.access(path, mode));
    }

    @Replace(name = "access0", optional = true)
    private static int accessOrErrno(long path, int mode) {
        return FileNames.access(path, mode) == 0 ? 0 : Errno.get();
    }

    @Replace(optional = true)
    private static boolean exists0(long path) {
        return FileNames.access(path, 0) == 0;
    }

    @Replace
    private static void statvfs0(long path, StoreAttributesPatch store) throws UnixExceptionPatch {
        long[] volume = new long[FileNames.VOLUME_WORDS];
        UnixExceptionPatch.check(FileNames.statvfs(path, volume));
        store.f_frsize = volume[FileNames.FRAGMENT_SIZE];
        store.f_blocks = volume[FileNames.BLOCKS];
        store.f_bfree = volume[FileNames.FREE_BLOCKS];
        store.f_bavail = volume[FileNames.AVAILABLE_BLOCKS];
    }

    @Replace
    private static void chown0(long path, int user, int group) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeOwnerIn(Descriptors.AT_FDCWD, path, user, group, 0));
    }

    @Replace
    private static void lchown0(long path, int user, int group) throws UnixExceptionPatch {
        int flags = FileStatus.AT_SYMLINK_NOFOLLOW;
        UnixExceptionPatch.check(changeOwnerIn(Descriptors.AT_FDCWD, path, user, group, flags));
    }

    @Replace(name = "fchown0|fchown")
    private static void setOwner(int fd, int user, int group) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeOwner(fd, user, group));
    }

    @Replace
    private static void chmod0(long path, int mode) throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.chmod(path, mode));
    }

    @Replace(name = "fchmod0|fchmod")
    private static void setMode(int fd, int mode) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeMode(fd, mode));
    }

    @Replace(optional = true)
    private static void fchmodat0(int folder, long path, int mode, int flags) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeModeIn(folder, path, mode, flags));
    }

    @Replace(optional = true)
    private static boolean fchmodatNoFollowSupported0() {
        return false;
    }

    /** Two {@code struct timespec}, from times in units of which a second has that many. */
    private static long[] times(long accessed, long modified, long perSecond) {
        long nanoseconds = 1_000_000_000 / perSecond;
        return new long[] {
            accessed / perSecond, accessed % perSecond * nanoseconds,
            modified / perSecond, modified % perSecond * nanoseconds,
        };
    }

    @Replace(optional = true)
    private static void utimes0(long path, long accessed, long modified) throws UnixExceptionPatch {
        long[] times = times(accessed, modified, 1_000_000);
        UnixExceptionPatch.check(FileNames.utimensat(Descriptors.AT_FDCWD, path, times, 0));
    }

    @Replace(optional = true)
    private static void lutimes0(long path, long accessed, long modified) throws UnixExceptionPatch {
        long[] times = times(accessed, modified, 1_000_000);
        int flags = FileStatus.AT_SYMLINK_NOFOLLOW;
        UnixExceptionPatch.check(FileNames.utimensat(Descriptors.AT_FDCWD, path, times, flags));
    }

    @Replace(optional = true)
    private static void utimensat0(int folder, long path, long accessed, long modified, int flags)
            throws UnixExceptionPatch {
        UnixExceptionPatch.check(FileNames.utimensat(folder, path, times(accessed, modified, 1_000_000_000), flags));
    }

    @Replace(name = "futimes0|futimes", optional = true)
    private static void setMicroseconds(int fd, long accessed, long modified) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeTimes(fd, times(accessed, modified, 1_000_000)));
    }

    @Replace(name = "futimens0|futimens")
    private static void setNanoseconds(int fd, long accessed, long modified) throws UnixExceptionPatch {
        UnixExceptionPatch.check(changeTimes(fd, times(accessed, modified, 1_000_000_000)));
    }

    @Replace
    private static int fgetxattr0(int fd, long name, long value, int size) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(getExtended(fd, name, value, size));
    }

    @Replace
    private static void fsetxattr0(int fd, long name, long value, int size) throws UnixExceptionPatch {
        UnixExceptionPatch.check(setExtended(fd, name, value, size, 0));
    }

    @Replace
    private static void fremovexattr0(int fd, long name) throws UnixExceptionPatch {
        UnixExceptionPatch.check(removeExtended(fd, name));
    }

    @Replace
    static int flistxattr(int fd, long names, int size) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(listExtended(fd, names, size));
    }

    private static byte[] nameOf(Account account) throws UnixExceptionPatch {
        if (!account.exists()) {
            throw new UnixExceptionPatch(Errno.ENOENT);
        }
        return account.name();
    }

    @Replace
    static byte[] getpwuid(int id) throws UnixExceptionPatch {
        return nameOf(Account.user(id));
    }

    @Replace
    static byte[] getgrgid(int id) throws UnixExceptionPatch {
        return nameOf(Account.group(id));
    }

    @Replace
    private static int getpwnam0(long name) {
        return Account.userNamed(name).id();
    }

    @Replace
    private static int getgrnam0(long name) {
        return Account.groupNamed(name).id();
    }
}
