package captive.system;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.charset.StartupCharsets;
import captive.posix.Clocks;
import java.io.BufferedOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;

/** The clocks, and the encodings of the standard streams. */
@Patch("java.lang.System")
final class SystemPatch {
    @Replace
    static long currentTimeMillis() {
        return Clocks.nanoseconds(Clocks.REALTIME) / 1_000_000;
    }

    @Replace
    static long nanoTime() {
        return Clocks.nanoseconds(Clocks.MONOTONIC);
    }

    @Replace
    static String mapLibraryName(String name) {
        return "lib".concat(name).concat(".so");
    }

    /** The JDK's own looks the encoding up by name, which would bring every charset into every program. */
    @Replace
    private static PrintStream newPrintStream(Object stream, String encoding) {
        Charset charset = encoding == null ? Charset.defaultCharset() : StartupCharsets.named(encoding);
        return new PrintStream(new BufferedOutputStream((OutputStream) stream, 128), true, charset);
    }
}
