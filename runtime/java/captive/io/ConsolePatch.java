package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import java.io.IOException;

/** The natives of {@code Console}. */
@Patch("java.io.Console")
final class ConsolePatch {
    @Alias static int TTY_STDIN_MASK, TTY_STDOUT_MASK, TTY_STDERR_MASK;

    @Replace(optional = true)
    private static String encoding() {
        return null;
    }

    @Replace(optional = true)
    private static boolean echo(boolean on) throws IOException {
        return Terminal.echo(on);
    }

    @Replace(optional = true)
    private static boolean istty() {
        return Descriptors.isatty(0) == 1 && Descriptors.isatty(1) == 1;
    }

    @Replace(optional = true)
    private static int ttyStatus() {
        return Descriptors.isatty(0) * TTY_STDIN_MASK | Descriptors.isatty(1) * TTY_STDOUT_MASK
                | Descriptors.isatty(2) * TTY_STDERR_MASK;
    }
}
