package captive.system;

import captive.annotation.Patch;
import captive.annotation.Redirect;

/** These classes of AWT are plain values, which programs use without a screen, but they load its C library. */
@Patch("java.awt.Color|java.awt.Dimension|java.awt.Insets|java.awt.Rectangle")
final class GeometryPatch {
    @Redirect("java.awt.Toolkit")
    static void loadLibraries() {}

    @Redirect("java.awt.GraphicsEnvironment")
    static boolean isHeadless() {
        return true;
    }
}
