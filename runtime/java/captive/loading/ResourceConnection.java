package captive.loading;

import captive.vm.Resources;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URL;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.jar.JarFile;

/** Reads a resource from memory. Only a program that asks for the jar opens the executable's file. */
final class ResourceConnection extends JarURLConnection {
    ResourceConnection(URL location) throws IOException {
        super(location);
    }

    private String entry() {
        return getEntryName() == null ? null : ResourceUrls.entryFor(getEntryName());
    }

    private int index() {
        return entry() == null ? -1 : Resources.indexOf(entry());
    }

    @Override
    public void connect() throws IOException {
        if (getEntryName() != null && entry() == null) {
            throw new FileNotFoundException(
                    "JAR entry " + getEntryName() + " not found in " + ResourceUrls.executable());
        }
        connected = true;
    }

    @Override
    public JarFile getJarFile() throws IOException {
        connect();
        return new JarFile(ResourceUrls.executable(), false);
    }

    @Override
    public InputStream getInputStream() throws IOException {
        connect();
        if (getEntryName() == null) {
            throw new IOException("no entry name specified");
        }
        return Resources.isOmitted(entry()) ? new Omitted(entry()) : Resources.open(entry());
    }

    @Override
    public long getContentLengthLong() {
        return index() < 0 ? -1 : Resources.length(index());
    }

    @Override
    public long getLastModified() {
        int time = index() < 0 ? 0 : Resources.zipTime(index());
        return time == 0 ? 0 : 1000 * LocalDateTime.of(1980 + (time >>> 25), time >> 21 & 15, time >> 16 & 31,
                time >> 11 & 31, time >> 5 & 63, 2 * (time & 31)).toEpochSecond(ZoneOffset.UTC);
    }

    @Override
    public String getContentType() {
        String guessed = getEntryName() == null ? "x-java/jar" : guessContentTypeFromName(getEntryName());
        return guessed != null ? guessed : "content/unknown";
    }

    /** Some programs open a stream only to close it. */
    private static final class Omitted extends InputStream {
        private final String name;

        Omitted(String name) {
            this.name = name;
        }

        @Override
        public int read() throws IOException {
            return Resources.open(name).read();
        }
    }
}
