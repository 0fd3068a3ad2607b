package captive.files;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.FileSystem;
import java.nio.file.spi.FileSystemProvider;
import java.util.List;
import java.util.Map;

/** The file systems inside zip files and inside the JDK's image of modules. */
@Patch("java.nio.file.spi.FileSystemProvider")
final class OtherFileSystemsPatch {
    @Original(name = "loadInstalledProviders")
    private static native List<Object> fromClassPath();

    @Replace
    private static List<Object> loadInstalledProviders() {
        List<Object> providers = fromClassPath();
        providers.add(0, new ImageProviderPatch());
        if (Intrinsics.jdkHas("jdk.nio.zipfs.ZipFileSystemProvider")) {
            providers.add(0, new ZipProviderPatch());
        }
        return providers;
    }

    @Patch("jdk.nio.zipfs.ZipFileSystemProvider")
    static final class ZipProviderPatch {
        @Alias
        ZipProviderPatch() {}
    }

    @Patch("jdk.internal.jrtfs.JrtFileSystemProvider")
    static final class ImageProviderPatch {
        @Alias
        ImageProviderPatch() {}

        /** The JDK loads the other JDK's code to read its image. The executable has only the code for its own. */
        @Replace
        private FileSystem newFileSystem(String home, URI uri, Map<String, ?> settings) throws IOException {
            String own = System.getProperty("java.home");
            if (!new File(home).getCanonicalPath().equals(new File(own).getCanonicalPath())) {
                throw new IOException("this executable can read only the modules of the JDK in java.home, " + own
                        + "; run it with CAPTIVE_OPTIONS=-Djava.home=" + home);
            }
            return Intrinsics.<FileSystemProvider>cast(this).newFileSystem(uri, Map.of());
        }
    }

    @Patch("jdk.internal.jrtfs.SystemImage")
    static final class ImageHomePatch {
        @Replace
        private static String findHome() {
            return System.getProperty("java.home");
        }
    }

    @Patch("jdk.internal.jimage.NativeImageBuffer")
    static final class ImageBufferPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        /** The JDK then maps the file itself. */
        @Replace
        static ByteBuffer getNativeMap(String path) {
            return null;
        }
    }
}
