package captive.files;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileNames;

/** The natives with which {@code java.util.prefs} guards its files. Each gives an error number, or zero. */
@Patch("java.util.prefs.FileSystemPreferences")
final class PreferencesPatch {
    @Replace
    private static int chmod(String path, int mode) {
        return FileNames.chmod(FileNames.address(path), mode) == 0 ? 0 : Errno.get();
    }

    /** The descriptor that holds the lock, or zero, then the error. */
    @Replace
    private static int[] lockFile0(String path, int mode, boolean shared) {
        int flags = shared ? Descriptors.O_RDONLY : Descriptors.O_WRONLY | Descriptors.O_CREAT;
        int fd = Descriptors.open(Descriptors.AT_FDCWD, FileNames.address(path), flags, mode);
        int kind = shared ? Descriptors.F_RDLCK : Descriptors.F_WRLCK;
        int error = fd == -1 || Descriptors.lock(fd, false, kind, 0, Long.MAX_VALUE) == -1 ? Errno.get() : 0;
        if (error != 0 && fd != -1) {
            Descriptors.close(fd);
        }
        return new int[] {error == 0 ? fd : 0, error};
    }

    @Replace
    private static int unlockFile0(int fd) {
        return Descriptors.close(fd) == 0 ? 0 : Errno.get();
    }
}
