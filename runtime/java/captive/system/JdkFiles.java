package captive.system;

import captive.annotation.Embed;
import captive.vm.Resources;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.InputStream;

/** The files of the JDK that the executable carries, so that it runs without one. */
public final class JdkFiles {
    private static final String ZONES = "$JAVA_HOME/lib/tzdb.dat";
    private static final String SECURITY = "$JAVA_HOME/conf/security/java.security";
    private static final String LOGGING = "$JAVA_HOME/conf/logging.properties";

    private JdkFiles() {}

    @Embed(ZONES)
    public static DataInputStream timeZones() {
        return new DataInputStream(open(ZONES));
    }

    @Embed(SECURITY)
    public static InputStream securityProperties() {
        return open(SECURITY);
    }

    @Embed(LOGGING)
    public static InputStream loggingProperties() {
        return open(LOGGING);
    }

    private static InputStream open(String name) {
        byte[] bytes = Resources.bytes(name);
        if (bytes == null) {
            throw new InternalError("the JDK that built this executable lacks " + name + "; rebuild it with another");
        }
        return new ByteArrayInputStream(bytes);
    }
}
