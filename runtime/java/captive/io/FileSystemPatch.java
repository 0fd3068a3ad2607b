package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** Constants whose values differ between JDKs. */
@Patch("java.io.FileSystem")
final class FileSystemPatch {
    @Alias static int SPACE_TOTAL, SPACE_FREE;
}
