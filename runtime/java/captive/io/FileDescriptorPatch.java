package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import java.io.IOException;
import java.io.SyncFailedException;

/** The natives of {@code FileDescriptor}. */
@Patch("java.io.FileDescriptor")
public final class FileDescriptorPatch {
    @Alias public int fd;
    @Alias boolean append;

    private FileDescriptorPatch() {}

    @Replace
    private static long getHandle(int fd) {
        return -1;
    }

    @Replace
    private static boolean getAppend(int fd) {
        int flags = Descriptors.fcntl(fd, Descriptors.F_GETFL, 0);
        return flags != -1 && (flags & Descriptors.O_APPEND) != 0;
    }

    @Replace(name = "sync0|sync")
    private void synchronize() throws SyncFailedException {
        if (Descriptors.fsync(fd) == -1) {
            throw new SyncFailedException("sync failed");
        }
    }

    @Replace
    private void close0() throws IOException {
        int closing = fd;
        if (closing > 2) {
            fd = -1;
            FileStreams.close(closing);
        } else if (closing >= 0) {
            // The number of a standard stream stays taken, so that no file opened later is mistaken for it.
            int nothing = (int) Errno.check(Descriptors.open("/dev/null", Descriptors.O_WRONLY));
            fd = -1;
            Descriptors.dup2(nothing, closing);
            Descriptors.close(nothing);
        }
    }
}
