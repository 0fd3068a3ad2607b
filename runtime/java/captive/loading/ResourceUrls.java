package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.vm.Intrinsics;
import captive.vm.Resources;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLConnection;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;

/** The executable is also a jar of its resources, so their URLs are those of that jar. */
public final class ResourceUrls {
    private static final String SELF = "/proc/self/exe";

    /** What the file of each URL starts with. Null until one is made, which most programs cannot do. */
    private static volatile String prefix;

    private ResourceUrls() {}

    @Patch("sun.net.www.ParseUtil")
    static final class EncodingPatch {
        @Alias
        static native String encodePath(String path, boolean usesFileSeparator);
    }

    @Patch("sun.net.www.protocol.jar.Handler")
    static final class HandlerPatch {
        @Alias
        HandlerPatch() {}
    }

    @Patch("jdk.nio.zipfs.ZipFileSystemProvider")
    static final class FileSystemPatch {
        /** An executable that was deleted while it runs, as by {@code captive run}, has only its name in /proc. */
        @Redirect("java.nio.file.Path")
        static Path toRealPath(Path path, LinkOption[] options) throws IOException {
            return path.startsWith("/proc") && path.endsWith("exe") ? path : path.toRealPath(options);
        }
    }

    static File executable() {
        try {
            return new File(SELF).getCanonicalFile();
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }

    static String location(File file) {
        return "file:" + EncodingPatch.encodePath(file.getPath(), false) + (file.isDirectory() ? "/" : "");
    }

    /** A jar answers for a folder under its name with and without the slash. */
    static String entryFor(String name) {
        String folder = name + "/";
        return Resources.indexOf(name) >= 0 || Resources.isOmitted(name) ? name
                : Resources.indexOf(folder) >= 0 || Resources.isOmitted(folder) ? folder : null;
    }

    static InputStream open(String name) {
        String entry = entryFor(name);
        return entry == null ? null : Resources.open(entry);
    }

    /** A file that was left out has a URL too. Reading it is what fails. */
    @SuppressWarnings("deprecation")
    static Enumeration<URL> all(String name) {
        if (prefix == null) {
            prefix = location(executable()) + "!/";
        }
        List<URL> urls = new ArrayList<>();
        for (String copy = name; entryFor(copy) != null; copy = Resources.COPIES + urls.size() + "/" + name) {
            String file = prefix + EncodingPatch.encodePath(copy, false);
            try {
                urls.add(new URL("jar", "", -1, file, Intrinsics.cast(new HandlerPatch())));
            } catch (IOException impossible) {
                throw new AssertionError(impossible);
            }
        }
        return Collections.enumeration(urls);
    }

    /** Null unless the URL is that of a resource. */
    public static URLConnection connect(URL location) throws IOException {
        String known = prefix;
        boolean isOwn = known != null && location.getProtocol().equals("jar") && location.getFile().startsWith(known);
        return isOwn ? new ResourceConnection(location) : null;
    }
}
