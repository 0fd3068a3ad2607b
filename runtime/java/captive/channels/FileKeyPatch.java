package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import captive.posix.FileStatus;
import java.io.IOException;

/** Identifies a file in the table of locks. */
@Patch("sun.nio.ch.FileKey")
final class FileKeyPatch {
    @Alias long st_dev, st_ino;

    @Replace(optional = true)
    private void init(FileDescriptorPatch file) throws IOException {
        FileStatus status = FileStatus.of(file.fd);
        st_dev = status.device();
        st_ino = status.inode();
    }

    @Replace(optional = true)
    private static void init(FileDescriptorPatch file, long[] key) throws IOException {
        FileStatus status = FileStatus.of(file.fd);
        key[0] = status.device();
        key[1] = status.inode();
    }
}
