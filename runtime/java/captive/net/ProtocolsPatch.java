package captive.net;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.loading.ResourceUrls;
import captive.system.Features;
import captive.vm.Intrinsics;
import java.io.IOException;
import java.net.Proxy;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;

/** Any program can parse a URL. The code that connects to one is large, and only those that may do so have it. */
@Patch("java.net.URL$DefaultFactory")
final class ProtocolsPatch {
    @Original(name = "createURLStreamHandler")
    private native URLStreamHandler createLocal(String protocol);

    @Replace
    URLStreamHandler createURLStreamHandler(String protocol) {
        return Intrinsics.cast(switch (protocol) {
            case "http" -> new HttpPatch();
            case "https" -> new HttpsPatch();
            case "ftp" -> new FtpPatch();
            case "mailto" -> new MailPatch();
            default -> createLocal(protocol);
        });
    }

    /** It throws a copy of an exception that it has remembered, and makes that by reflection. */
    @Patch("sun.net.www.protocol.http.HttpURLConnection")
    static final class RememberedFailurePatch {
        @Replace
        private IOException getChainedException(IOException remembered) {
            IOException copy = (IOException) Intrinsics.shallowCopy(remembered);
            Intrinsics.<CausePatch>cast(copy).cause = remembered;
            copy.fillInStackTrace();
            return copy;
        }
    }

    @Patch("java.lang.Throwable")
    static final class CausePatch {
        @Alias Throwable cause;
    }

    @Patch("sun.net.www.protocol.http.Handler")
    static final class HttpPatch {
        @Alias
        HttpPatch() {}
    }

    @Patch("sun.net.www.protocol.https.Handler")
    static final class HttpsPatch {
        @Alias
        HttpsPatch() {}
    }

    @Patch("sun.net.www.protocol.ftp.Handler")
    static final class FtpPatch {
        @Alias
        FtpPatch() {}
    }

    @Patch("sun.net.www.protocol.mailto.Handler")
    static final class MailPatch {
        @Alias
        MailPatch() {}
    }

    @Patch("sun.net.www.protocol.http.Handler|sun.net.www.protocol.https.Handler|sun.net.www.protocol.ftp.Handler"
            + "|sun.net.www.protocol.mailto.Handler|sun.net.www.protocol.jar.Handler|sun.net.www.protocol.jrt.Handler")
    static final class ConnectingPatch {
        @Original(name = "openConnection")
        private native URLConnection connect(URL location) throws IOException;

        @Original(name = "openConnection")
        private native URLConnection connect(URL location, Proxy proxy) throws IOException;

        @Replace
        URLConnection openConnection(URL location) throws IOException {
            URLConnection resource = ResourceUrls.connect(location);
            if (resource != null) {
                return resource;
            }
            if (!Features.opensAnyUrl()) {
                throw Features.leftOut("Connecting to " + location.getProtocol() + " URLs");
            }
            return connect(location);
        }

        @Replace(optional = true)
        URLConnection openConnection(URL location, Proxy proxy) throws IOException {
            return Features.opensAnyUrl() ? connect(location, proxy) : openConnection(location);
        }
    }
}
