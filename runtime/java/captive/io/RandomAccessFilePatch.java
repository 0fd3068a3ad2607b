package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import java.io.FileNotFoundException;
import java.io.IOException;

/** The natives of {@code RandomAccessFile}. */
@Patch("java.io.RandomAccessFile")
final class RandomAccessFilePatch {
    @Alias static int O_RDWR, O_SYNC, O_DSYNC;
    @Alias FileDescriptorPatch fd;

    @Replace
    private void open0(String path, int mode) throws FileNotFoundException {
        int flags = (mode & O_RDWR) != 0 ? Descriptors.O_RDWR | Descriptors.O_CREAT : Descriptors.O_RDONLY;
        flags |= (mode & O_SYNC) != 0 ? Descriptors.O_SYNC : (mode & O_DSYNC) != 0 ? Descriptors.O_DSYNC : 0;
        FileStreams.open(fd, path, flags);
    }

    @Replace
    private int read0() throws IOException {
        return FileStreams.read(fd);
    }

    @Replace(name = "readBytes0|readBytes")
    private int readRange(byte[] bytes, int offset, int length) throws IOException {
        return FileStreams.read(fd, bytes, offset, length);
    }

    @Replace
    private void write0(int value) throws IOException {
        FileStreams.write(fd, value);
    }

    @Replace(name = "writeBytes0|writeBytes")
    private void writeRange(byte[] bytes, int offset, int length) throws IOException {
        FileStreams.write(fd, bytes, offset, length);
    }

    @Replace
    long getFilePointer() throws IOException {
        return FileStreams.seek(fd, 0, Descriptors.SEEK_CUR);
    }

    @Replace
    private void seek0(long position) throws IOException {
        FileStreams.seek(fd, position, Descriptors.SEEK_SET);
    }

    @Replace(name = "length0|length")
    private long measure() throws IOException {
        return FileStreams.length(FileStreams.number(fd));
    }

    @Replace(name = "setLength0|setLength")
    private void resize(long length) throws IOException {
        long position = getFilePointer();
        Errno.check(Descriptors.ftruncate(FileStreams.number(fd), length));
        if (position > length) {
            seek0(length);
        }
    }
}
