package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** A line of the table of mounts. */
@Patch("sun.nio.fs.UnixMountEntry")
final class MountEntryPatch {
    @Alias byte[] name, dir, fstype, opts;
}
