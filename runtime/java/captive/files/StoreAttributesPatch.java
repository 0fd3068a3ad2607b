package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** The JDK's copy of a volume's sizes. */
@Patch("sun.nio.fs.UnixFileStoreAttributes")
final class StoreAttributesPatch {
    @Alias long f_frsize, f_blocks, f_bfree, f_bavail;
}
