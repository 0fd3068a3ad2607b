package captive.time;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.system.JdkFiles;
import java.io.DataInputStream;
import java.io.IOException;
import java.time.zone.ZoneRulesException;
import java.util.Map;

/** Finds the machine's time zone, and reads the rules of all zones from the executable. */
final class TimeZonesPatch {
    private TimeZonesPatch() {}

    @Patch("java.util.TimeZone")
    static final class TimeZonePatch {
        @Replace
        private static String getSystemTimeZoneID(String javaHome) {
            return SystemZone.name();
        }

        @Replace
        private static String getSystemGMTOffsetID() {
            return SystemZone.offsetName();
        }
    }

    @Patch("java.time.zone.TzdbZoneRulesProvider")
    static final class RulesProviderPatch {
        @Alias
        private native void load(DataInputStream rules) throws Exception;

        @Alias private Map<String, Object> regionToRules;

        @Replace(name = "<init>")
        private void construct() {
            regionToRules = new java.util.concurrent.ConcurrentHashMap<>();
            try {
                load(JdkFiles.timeZones());
            } catch (Exception failure) {
                throw new ZoneRulesException("Unable to load TZDB time-zone rules", failure);
            }
        }
    }

    @Patch("sun.util.calendar.ZoneInfoFile")
    static final class ZoneInfoFilePatch {
        @Alias
        static native void load(DataInputStream rules) throws IOException;

        @Replace(optional = true)
        static void loadTZDB() throws IOException {
            load(JdkFiles.timeZones());
        }
    }

    /** JDK 17 has the same code in an action. */
    @Patch(value = "sun.util.calendar.ZoneInfoFile$1", onlyWithout = "sun.util.calendar.ZoneInfoFile#loadTZDB")
    static final class LoadingActionPatch {
        @Replace
        Void run() throws IOException {
            ZoneInfoFilePatch.load(JdkFiles.timeZones());
            return null;
        }
    }
}
