package captive.time;

import captive.annotation.Foreign;
import captive.posix.Descriptors;
import captive.posix.FileNames;
import captive.posix.PlatformText;
import captive.vm.Intrinsics;
import java.util.Arrays;

/** The time zone that the C library would use. */
final class SystemZone {
    private static final String DATABASE = "/usr/share/zoneinfo";
    private static final String LOCAL_TIME = "/etc/localtime";

    private SystemZone() {}

    @Foreign(borrows = true)
    private static native long getenv(byte[] name);

    @Foreign(value = "localtime_r", borrows = true)
    private static native long localTime(long[] seconds, long[] parts);

    /** Null if it cannot be told. */
    static String name() {
        String name = PlatformText.at(getenv(PlatformText.encode("TZ")));
        name = name == null || name.isEmpty() ? configured() : name;
        name = name != null && name.startsWith(":") ? name.substring(1) : name;
        return name != null && name.startsWith("posix/") ? name.substring("posix/".length()) : name;
    }

    private static String configured() {
        // JDK 25 no longer reads Debian's file.
        byte[] named = Intrinsics.jdkHas("java.lang.IO") ? null : Descriptors.readFile("/etc/timezone");
        if (named != null && named.length > 1) {
            String text = PlatformText.decode(named);
            return text.indexOf('\n') < 0 ? text : text.substring(0, text.indexOf('\n'));
        }
        byte[] link = FileNames.linkTarget(FileNames.address(LOCAL_TIME));
        if (link == null) {
            byte[] rules = Descriptors.readFile(LOCAL_TIME);
            return rules == null ? null : search(DATABASE, rules);
        }
        String target = PlatformText.decode(link);
        int start = target.indexOf("zoneinfo/");
        return start < 0 ? null : target.substring(start + "zoneinfo/".length());
    }

    /** Finds the zone of which the machine's file is a copy. */
    private static String search(String path, byte[] rules) {
        String[] entries = FileNames.list(path);
        if (entries == null) {
            return Arrays.equals(Descriptors.readFile(path), rules) ? path.substring(DATABASE.length() + 1) : null;
        }
        String found = path.equals(DATABASE) ? search(DATABASE + "/UTC", rules) : null;
        for (int index = 0; found == null && index < entries.length; index++) {
            // The names of zones start with a capital; the others are copies and tables.
            char first = entries[index].charAt(0);
            found = first >= 'A' && first <= 'Z' ? search(path + "/" + entries[index], rules) : null;
        }
        return found;
    }

    /** Such as {@code GMT+05:30}. */
    static String offsetName() {
        final int offsetWord = 5;
        long[] parts = new long[7];
        localTime(new long[] {System.currentTimeMillis() / 1000}, parts);
        long minutes = Math.abs(parts[offsetWord]) / 60;
        String sign = parts[offsetWord] < 0 ? "-" : "+";
        return minutes == 0 ? "GMT" : "GMT" + sign + twoDigits(minutes / 60) + ":" + twoDigits(minutes % 60);
    }

    private static String twoDigits(long value) {
        return Long.toString(100 + value).substring(1);
    }
}
