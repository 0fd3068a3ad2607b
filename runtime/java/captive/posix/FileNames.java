package captive.posix;

import captive.annotation.Foreign;
import captive.vm.CStrings;
import captive.vm.Memory;
import java.util.ArrayList;
import java.util.Arrays;

/** Calls on the names of files. A path is the address of a C string. */
public final class FileNames {
    public static final int PATH_MAX = 4096;

    /** Indices of the words of a {@code struct statvfs}. */
    public static final int FRAGMENT_SIZE = 1;
    public static final int BLOCKS = 2;
    public static final int FREE_BLOCKS = 3;
    public static final int AVAILABLE_BLOCKS = 4;
    public static final int VOLUME_WORDS = 14;

    private static final int ENTRY_NAME_OFFSET = 19;

    private FileNames() {}

    @Foreign
    public static native int access(long path, int mode);

    @Foreign
    public static native int chmod(long path, int mode);

    @Foreign
    public static native int mkdir(long path, int mode);

    @Foreign
    public static native int rename(long from, long to);

    @Foreign(borrows = true)
    public static native int utimensat(int folder, long path, long[] times, int flags);

    @Foreign(borrows = true)
    public static native int statvfs(long path, long[] volume);

    @Foreign
    public static native long opendir(long path);

    @Foreign
    public static native int closedir(long folder);

    @Foreign
    private static native long readdir(long folder);

    @Foreign(borrows = true)
    private static native long getcwd(byte[] buffer, long size);

    @Foreign(borrows = true)
    private static native long realpath(long path, byte[] buffer);

    @Foreign(borrows = true)
    private static native long readlink(long path, byte[] buffer, long size);

    public static long address(String path) {
        return Memory.elements(PlatformText.encode(path));
    }

    /** Null at the end, with {@code errno} zero, or on an error. */
    public static byte[] nextEntry(long folder) {
        Errno.clear();
        long entry = readdir(folder);
        return entry == 0 ? null : CStrings.bytesAt(entry + ENTRY_NAME_OFFSET);
    }

    /** Without "." and "..". Null on an error. */
    public static String[] list(String path) {
        long folder = opendir(address(path));
        if (folder == 0) {
            return null;
        }
        ArrayList<String> names = new ArrayList<>();
        for (byte[] entry; (entry = nextEntry(folder)) != null; ) {
            String name = PlatformText.decode(entry);
            if (!name.equals(".") && !name.equals("..")) {
                names.add(name);
            }
        }
        closedir(folder);
        return names.toArray(new String[names.size()]);
    }

    /** Null on an error. */
    public static byte[] workingFolder() {
        byte[] buffer = new byte[PATH_MAX];
        return getcwd(buffer, PATH_MAX) == 0 ? null : PlatformText.unterminated(buffer);
    }

    /** Null on an error. */
    public static byte[] realPath(long path) {
        byte[] buffer = new byte[PATH_MAX];
        return realpath(path, buffer) == 0 ? null : PlatformText.unterminated(buffer);
    }

    /** Null on an error. */
    public static byte[] linkTarget(long path) {
        byte[] buffer = new byte[PATH_MAX];
        long length = readlink(path, buffer, PATH_MAX);
        return length == -1 ? null : Arrays.copyOf(buffer, (int) length);
    }
}
