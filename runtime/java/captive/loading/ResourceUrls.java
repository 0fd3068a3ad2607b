package captive.loading;

import captive.vm.Resources;
import java.io.ByteArrayInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;

/** Streams and {@code resource:} URLs for the files in the executable. */
final class ResourceUrls extends URLStreamHandler {
    private static final ResourceUrls HANDLER = new ResourceUrls();

    private ResourceUrls() {}

    static InputStream open(String name) {
        Resources.checkNotOmitted(name);
        byte[] bytes = Resources.bytes(name);
        return bytes == null ? null : new ByteArrayInputStream(bytes.clone());
    }

    /** The second and later files of one name have their position among those as the port. */
    @SuppressWarnings("deprecation")
    static Enumeration<URL> all(String name) {
        Resources.checkNotOmitted(name);
        List<URL> urls = new ArrayList<>();
        try {
            for (int index = Resources.next(name, 0); index >= 0; index = Resources.next(name, index + 1)) {
                urls.add(new URL("resource", null, urls.isEmpty() ? -1 : urls.size(), "/" + name, HANDLER));
            }
        } catch (MalformedURLException impossible) {
            throw new AssertionError(impossible);
        }
        return Collections.enumeration(urls);
    }

    @Override
    protected URLConnection openConnection(URL location) throws IOException {
        String name = location.getFile().substring(1);
        int index = Resources.next(name, 0);
        for (int skipped = 0; skipped < location.getPort() && index >= 0; skipped++) {
            index = Resources.next(name, index + 1);
        }
        if (index < 0) {
            throw new FileNotFoundException(name);
        }
        byte[] bytes = Resources.at(index);
        return new URLConnection(location) {
            @Override
            public void connect() {
                connected = true;
            }

            @Override
            public long getContentLengthLong() {
                return bytes.length;
            }

            @Override
            public InputStream getInputStream() {
                return new ByteArrayInputStream(bytes.clone());
            }
        };
    }

    /** There is no host to look up. */
    @Override
    protected java.net.InetAddress getHostAddress(URL location) {
        return null;
    }
}
