package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** The constructor that the JDK reaches through a method handle. */
@Patch("java.nio.channels.FileChannel$MapMode")
final class MapModePatch {
    @Alias
    MapModePatch(String name) {}
}
