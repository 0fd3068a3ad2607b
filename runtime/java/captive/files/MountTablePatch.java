package captive.files;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.CStrings;

/** The natives that only Linux has: the table of mounts, and copying inside the kernel. */
@Patch("sun.nio.fs.LinuxNativeDispatcher")
final class MountTablePatch {
    @Foreign("setmntent")
    private static native long openTable(long path, long mode);

    @Foreign(value = "getmntent_r", borrows = true)
    private static native long readEntry(long table, long[] entry, long buffer, int size);

    @Foreign("endmntent")
    private static native int closeTable(long table);

    @Replace
    private static void init() {}

    @Replace
    private static long setmntent0(long path, long mode) throws UnixExceptionPatch {
        return UnixExceptionPatch.checkPointer(openTable(path, mode));
    }

    @Replace
    private static int getmntent0(long table, MountEntryPatch mount, long buffer, int size) {
        long[] entry = new long[5];
        if (readEntry(table, entry, buffer, size) == 0) {
            return -1;
        }
        mount.name = CStrings.bytesAt(entry[0]);
        mount.dir = CStrings.bytesAt(entry[1]);
        mount.fstype = CStrings.bytesAt(entry[2]);
        mount.opts = CStrings.bytesAt(entry[3]);
        return 0;
    }

    @Replace
    static void endmntent(long table) {
        closeTable(table);
    }

    @Replace(optional = true)
    @Foreign
    static native int posix_fadvise(int fd, long offset, long length, int advice);

    @Replace(optional = true)
    static int directCopy0(int target, int source, long cancelled) throws UnixExceptionPatch {
        Copying.copy(target, source, cancelled);
        return 0;
    }
}
