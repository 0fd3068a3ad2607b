package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;
import java.nio.file.FileSystem;

/** The file system of the machine. */
@Patch("sun.nio.fs.DefaultFileSystemProvider")
final class DefaultProviderPatch {
    @Alias
    static native FileSystem theFileSystem();
}
