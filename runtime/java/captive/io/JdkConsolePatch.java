package captive.io;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.IOException;

/** Later JDKs keep the console's native here. */
@Patch("jdk.internal.io.JdkConsoleImpl")
final class JdkConsolePatch {
    @Replace
    private static boolean echo(boolean on) throws IOException {
        return Terminal.echo(on);
    }
}
