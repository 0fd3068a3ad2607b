package captive.files;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.system.BuildSettings;
import java.nio.file.FileSystem;

/** A property may name another default provider; looking for one would put reflection into every user of files. */
@Patch("java.nio.file.FileSystems")
final class FileSystemsPatch {
    @Original(name = "getDefault")
    private static native FileSystem configured();

    @Replace
    static FileSystem getDefault() {
        return BuildSettings.REPLACES_FILE_SYSTEM ? configured() : DefaultProviderPatch.theFileSystem();
    }
}
