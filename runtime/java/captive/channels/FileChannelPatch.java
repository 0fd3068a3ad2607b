package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileDescriptorPatch;
import java.io.IOException;

/** The natives that are instance methods of the channel in JDK 17. */
@Patch("sun.nio.ch.FileChannelImpl")
final class FileChannelPatch {
    @Alias FileDescriptorPatch fd;

    @Replace(optional = true)
    private long map0(int mode, long position, long length, boolean sync) throws IOException {
        return Mappings.map(fd.fd, mode, position, length, sync);
    }

    @Replace(optional = true)
    private long transferTo0(FileDescriptorPatch from, long position, long count, FileDescriptorPatch to)
            throws IOException {
        return Mappings.send(from.fd, position, count, to.fd);
    }
}
