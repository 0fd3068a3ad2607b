package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** Makes the two extra modes of mapping without method handles. */
@Patch("jdk.internal.misc.ExtendedMapMode")
final class ExtendedMapModePatch {
    @Alias static MapModePatch READ_ONLY_SYNC, READ_WRITE_SYNC;

    @Replace(name = "<clinit>")
    private static void initialize() {
        READ_ONLY_SYNC = new MapModePatch("READ_ONLY_SYNC");
        READ_WRITE_SYNC = new MapModePatch("READ_WRITE_SYNC");
    }
}
