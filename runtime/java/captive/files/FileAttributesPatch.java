package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.posix.FileStatus;
import captive.vm.Intrinsics;

/** The JDK's copy of a file's status. */
@Patch("sun.nio.fs.UnixFileAttributes")
final class FileAttributesPatch {
    @Alias int st_mode, st_nlink, st_uid, st_gid;
    @Alias long st_ino, st_dev, st_rdev, st_size;
    @Alias long st_atime_sec, st_atime_nsec, st_mtime_sec, st_mtime_nsec, st_ctime_sec, st_ctime_nsec;
    @Alias long st_birthtime_sec, st_birthtime_nsec;
    @Alias boolean birthtime_available;

    /** Returns -1 on an error. */
    static int load(FileAttributesPatch attributes, int folder, long path, int flags) {
        FileStatus status = new FileStatus();
        return status.load(folder, path, flags) ? copy(status, attributes) : -1;
    }

    static int load(FileAttributesPatch attributes, int fd) {
        FileStatus status = new FileStatus();
        return status.load(fd) ? copy(status, attributes) : -1;
    }

    private static int copy(FileStatus from, FileAttributesPatch to) {
        to.st_mode = from.mode();
        to.st_nlink = from.links();
        to.st_uid = from.user();
        to.st_gid = from.group();
        to.st_ino = from.inode();
        to.st_dev = from.device();
        to.st_rdev = from.representedDevice();
        to.st_size = from.size();
        to.st_atime_sec = from.seconds(FileStatus.ACCESSED);
        to.st_atime_nsec = from.nanoseconds(FileStatus.ACCESSED);
        to.st_mtime_sec = from.seconds(FileStatus.MODIFIED);
        to.st_mtime_nsec = from.nanoseconds(FileStatus.MODIFIED);
        to.st_ctime_sec = from.seconds(FileStatus.CHANGED);
        to.st_ctime_nsec = from.nanoseconds(FileStatus.CHANGED);
        int born = from.hasBirthTime() ? FileStatus.BORN : FileStatus.MODIFIED;
        to.st_birthtime_sec = from.seconds(born);
        if (Intrinsics.jdkHas("sun.nio.fs.UnixFileAttributes#st_birthtime_nsec")) {
            to.st_birthtime_nsec = from.nanoseconds(born);
        }
        if (Intrinsics.jdkHas("sun.nio.fs.UnixFileAttributes#birthtime_available")) {
            to.birthtime_available = from.hasBirthTime();
        }
        return 0;
    }
}
