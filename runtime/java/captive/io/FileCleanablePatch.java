package captive.io;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.IOException;

/** Closes the descriptor of a stream that was dropped while open. */
@Patch("java.io.FileCleanable")
final class FileCleanablePatch {
    @Replace
    private static void cleanupClose0(int fd, long handle) throws IOException {
        FileStreams.close(fd);
    }
}
