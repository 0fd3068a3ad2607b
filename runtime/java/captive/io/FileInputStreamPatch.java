package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.FileStatus;
import java.io.FileNotFoundException;
import java.io.IOException;

/** The natives of {@code FileInputStream}. */
@Patch("java.io.FileInputStream")
final class FileInputStreamPatch {
    @Alias FileDescriptorPatch fd;

    @Replace
    private void open0(String path) throws FileNotFoundException {
        FileStreams.open(fd, path, Descriptors.O_RDONLY);
    }

    @Replace
    private int read0() throws IOException {
        return FileStreams.read(fd);
    }

    @Replace
    private int readBytes(byte[] bytes, int offset, int length) throws IOException {
        return FileStreams.read(fd, bytes, offset, length);
    }

    @Replace(optional = true)
    private long length0() throws IOException {
        return FileStreams.length(FileStreams.number(fd));
    }

    @Replace(optional = true)
    private long position0() throws IOException {
        return FileStreams.seek(fd, 0, Descriptors.SEEK_CUR);
    }

    @Replace
    private long skip0(long count) throws IOException {
        long start = FileStreams.seek(fd, 0, Descriptors.SEEK_CUR);
        return FileStreams.seek(fd, count, Descriptors.SEEK_CUR) - start;
    }

    @Replace
    private int available0() throws IOException {
        return FileStreams.available(FileStreams.number(fd));
    }

    @Replace(optional = true)
    private boolean isRegularFile0(FileDescriptorPatch descriptor) {
        FileStatus status = new FileStatus();
        return status.load(descriptor.fd) && status.isRegular();
    }
}
