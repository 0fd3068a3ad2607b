package captive.management;

import java.lang.management.PlatformManagedObject;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;

/** What the platform's beans share. */
abstract class Bean implements PlatformManagedObject {
    private final String properties;

    Bean(String properties) {
        this.properties = properties;
    }

    @Override
    public ObjectName getObjectName() {
        try {
            return new ObjectName("java.lang:" + properties);
        } catch (MalformedObjectNameException error) {
            throw new AssertionError(error);
        }
    }

    static UnsupportedOperationException unsupported(String what) {
        return new UnsupportedOperationException("Captive's executables do not provide " + what);
    }
}
