package captive.net;

import captive.annotation.Patch;
import captive.annotation.Replace;

/** A desktop's proxy settings are not read; those in system properties are. */
@Patch("sun.net.spi.DefaultProxySelector")
final class ProxySelectorPatch {
    @Replace
    private static boolean init() {
        return false;
    }
}
