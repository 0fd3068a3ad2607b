package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import java.io.FileNotFoundException;
import java.io.IOException;

/** The natives of {@code FileOutputStream}. */
@Patch("java.io.FileOutputStream")
final class FileOutputStreamPatch {
    @Alias FileDescriptorPatch fd;

    @Replace
    private void open0(String path, boolean append) throws FileNotFoundException {
        int start = append ? Descriptors.O_APPEND : Descriptors.O_TRUNC;
        FileStreams.open(fd, path, Descriptors.O_WRONLY | Descriptors.O_CREAT | start);
    }

    @Replace
    private void write(int value, boolean append) throws IOException {
        FileStreams.write(fd, value);
    }

    @Replace
    private void writeBytes(byte[] bytes, int offset, int length, boolean append) throws IOException {
        FileStreams.write(fd, bytes, offset, length);
    }
}
