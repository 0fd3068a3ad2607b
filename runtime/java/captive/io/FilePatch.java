package captive.io;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** The path of a {@code File}, whatever a subclass says it is. */
@Patch("java.io.File")
final class FilePatch {
    @Alias String path;
}
