package captive.posix;

import captive.annotation.Foreign;
import captive.vm.Memory;
import java.io.IOException;

/** A {@code struct statx}, which unlike {@code struct stat} is the same on every architecture. */
public final class FileStatus {
    public static final int AT_SYMLINK_NOFOLLOW = 0x100;

    /** The offsets of the four times. */
    public static final int ACCESSED = 64;
    public static final int BORN = 80;
    public static final int CHANGED = 96;
    public static final int MODIFIED = 112;

    private static final int AT_EMPTY_PATH = 0x1000;
    private static final int STATX_BASIC_STATS = 0x7ff;
    private static final int STATX_BTIME = 0x800;
    private static final int TYPE_BITS = 0170000;

    private final long[] words = new long[32];

    @Foreign(borrows = true)
    private static native int statx(int folder, long path, int flags, int mask, long[] status);

    /** If this is false, {@code errno} says why. */
    public boolean load(int folder, long path, int flags) {
        int result;
        do {
            result = statx(folder, path, flags, STATX_BASIC_STATS | STATX_BTIME, words);
        } while (Errno.interrupted(result));
        return result == 0;
    }

    public boolean load(int fd) {
        return load(fd, Memory.elements(new byte[1]), AT_EMPTY_PATH);
    }

    public boolean load(String path) {
        return load(Descriptors.AT_FDCWD, Memory.elements(PlatformText.encode(path)), 0);
    }

    public static FileStatus of(int fd) throws IOException {
        FileStatus status = new FileStatus();
        if (!status.load(fd)) {
            throw Errno.failure();
        }
        return status;
    }

    private int intAt(int offset) {
        return (int) (words[offset / 8] >>> offset % 8 * 8);
    }

    /** As {@code makedev} packs it. */
    private long deviceAt(int offset) {
        long major = intAt(offset) & 0xffffffffL;
        long minor = intAt(offset + 4) & 0xffffffffL;
        return (major & ~0xfffL) << 32 | (major & 0xfff) << 8 | (minor & ~0xffL) << 12 | minor & 0xff;
    }

    public boolean hasBirthTime() {
        return (intAt(0) & STATX_BTIME) != 0;
    }

    public int links() {
        return intAt(16);
    }

    public int user() {
        return intAt(20);
    }

    public int group() {
        return intAt(24);
    }

    public int mode() {
        return intAt(28) & 0xffff;
    }

    public long inode() {
        return words[4];
    }

    public long size() {
        return words[5];
    }

    public long seconds(int time) {
        return words[time / 8];
    }

    public int nanoseconds(int time) {
        return intAt(time + 8);
    }

    public long representedDevice() {
        return deviceAt(128);
    }

    public long device() {
        return deviceAt(136);
    }

    public boolean isRegular() {
        return (mode() & TYPE_BITS) == 0100000;
    }

    public boolean isFolder() {
        return (mode() & TYPE_BITS) == 0040000;
    }

    public boolean isBlockDevice() {
        return (mode() & TYPE_BITS) == 0060000;
    }

    /** A terminal, a pipe or a socket. */
    public boolean isStream() {
        int type = mode() & TYPE_BITS;
        return type == 0020000 || type == 0010000 || type == 0140000;
    }
}
