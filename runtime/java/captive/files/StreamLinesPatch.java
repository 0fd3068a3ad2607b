package captive.files;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** The natives that measure the lines of a C stream, which the table of mounts is. */
@Patch("sun.nio.fs.UnixNativeDispatcher")
final class StreamLinesPatch {
    @Foreign
    private static native int fgetc(long stream);

    @Replace
    @Foreign
    static native void rewind(long stream);

    @Replace
    static int getlinelen(long stream) {
        int length = 1;
        int next;
        while ((next = fgetc(stream)) != '\n' && next != -1) {
            length++;
        }
        return next == -1 ? -1 : length;
    }
}
