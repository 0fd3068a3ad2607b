package captive.io;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.FileNames;
import captive.posix.FileStatus;
import captive.posix.PlatformText;
import java.io.IOException;

/** The natives behind {@code File}. Later JDKs add a zero to most of their names. */
@Patch("java.io.UnixFileSystem")
final class UnixFileSystemPatch {
    @Foreign
    private static native int remove(long path);

    @Foreign
    private static native long pathconf(long path, int name);

    /** Resolves the longest leading part that exists, and drops the dots from the rest. */
    @Replace
    private String canonicalize0(String path) throws IOException {
        for (int end = path.length(); end > 0; end = path.lastIndexOf('/', end - 1)) {
            byte[] real = FileNames.realPath(FileNames.address(path.substring(0, end)));
            if (real != null) {
                return withoutDots(PlatformText.decode(real) + path.substring(end));
            }
            int error = Errno.get();
            if (end < path.length() && error != Errno.ENOENT && error != Errno.ENOTDIR && error != Errno.EACCES) {
                throw Errno.failure();
            }
        }
        return withoutDots(path);
    }

    private static String withoutDots(String absolute) {
        StringBuilder result = new StringBuilder();
        for (int start = 0, end; start < absolute.length(); start = end + 1) {
            end = absolute.indexOf('/', start);
            end = end < 0 ? absolute.length() : end;
            String name = absolute.substring(start, end);
            if (name.equals("..")) {
                result.setLength(Math.max(0, result.lastIndexOf("/")));
            } else if (!name.isEmpty() && !name.equals(".")) {
                result.append('/').append(name);
            }
        }
        return result.length() == 0 ? "/" : result.toString();
    }

    /** Null if the file cannot be reached. */
    private static FileStatus statusOf(FilePatch file) {
        FileStatus status = new FileStatus();
        return status.load(file.path) ? status : null;
    }

    @Replace
    private int getBooleanAttributes0(FilePatch file) {
        final int exists = 1, regular = 2, folder = 4;
        FileStatus status = statusOf(file);
        return status == null ? 0 : exists | (status.isRegular() ? regular : 0) | (status.isFolder() ? folder : 0);
    }

    /** Java's bits for reading, writing and executing are the system's. */
    @Replace(name = "checkAccess0|checkAccess")
    private boolean isAllowed(FilePatch file, int access) {
        return FileNames.access(FileNames.address(file.path), access) == 0;
    }

    @Replace(name = "getLastModifiedTime0|getLastModifiedTime")
    private long modifiedTime(FilePatch file) {
        FileStatus status = statusOf(file);
        return status == null ? 0
                : status.seconds(FileStatus.MODIFIED) * 1000 + status.nanoseconds(FileStatus.MODIFIED) / 1_000_000;
    }

    @Replace(name = "setLastModifiedTime0|setLastModifiedTime")
    private boolean setModifiedTime(FilePatch file, long milliseconds) {
        final long unchanged = (1 << 30) - 2;
        long[] times = {0, unchanged, milliseconds / 1000, milliseconds % 1000 * 1_000_000};
        return FileNames.utimensat(Descriptors.AT_FDCWD, FileNames.address(file.path), times, 0) == 0;
    }

    @Replace(name = "getLength0|getLength")
    private long lengthOf(FilePatch file) {
        FileStatus status = statusOf(file);
        return status == null ? 0 : status.size();
    }

    @Replace(name = "setPermission0|setPermission")
    private boolean permit(FilePatch file, int access, boolean enable, boolean ownerOnly) {
        FileStatus status = statusOf(file);
        if (status == null) {
            return false;
        }
        int bits = access * (ownerOnly ? 0100 : 0111);
        int mode = enable ? status.mode() | bits : status.mode() & ~bits;
        return FileNames.chmod(FileNames.address(file.path), mode) == 0;
    }

    @Replace(name = "setReadOnly0|setReadOnly")
    private boolean forbidWriting(FilePatch file) {
        final int write = 2;
        return permit(file, write, false, false);
    }

    @Replace(name = "createFileExclusively0|createFileExclusively")
    private boolean createNew(String path) throws IOException {
        int fd = Descriptors.open(path, Descriptors.O_RDWR | Descriptors.O_CREAT | Descriptors.O_EXCL);
        if (fd == -1 && (Errno.get() == Errno.EEXIST || Errno.get() == Errno.EISDIR)) {
            return false;
        }
        FileStreams.close((int) Errno.check(fd));
        return true;
    }

    @Replace
    private boolean delete0(FilePatch file) {
        return remove(FileNames.address(file.path)) == 0;
    }

    @Replace(name = "list0|list")
    private String[] entries(FilePatch file) {
        return FileNames.list(file.path);
    }

    @Replace(name = "createDirectory0|createDirectory")
    private boolean createFolder(FilePatch file) {
        return FileNames.mkdir(FileNames.address(file.path), 0777) == 0;
    }

    @Replace
    private boolean rename0(FilePatch from, FilePatch to) {
        return FileNames.rename(FileNames.address(from.path), FileNames.address(to.path)) == 0;
    }

    @Replace(name = "getSpace0|getSpace")
    private long space(FilePatch file, int kind) {
        long[] volume = new long[FileNames.VOLUME_WORDS];
        if (FileNames.statvfs(FileNames.address(file.path), volume) != 0) {
            return 0;
        }
        int blocks = kind == FileSystemPatch.SPACE_TOTAL ? FileNames.BLOCKS
                : kind == FileSystemPatch.SPACE_FREE ? FileNames.FREE_BLOCKS : FileNames.AVAILABLE_BLOCKS;
        return volume[FileNames.FRAGMENT_SIZE] * volume[blocks];
    }

    @Replace
    private long getNameMax0(String path) {
        final int nameMax = 3;
        long length = path == null ? -1 : pathconf(FileNames.address(path), nameMax);
        return length == -1 ? 255 : length;
    }
}
