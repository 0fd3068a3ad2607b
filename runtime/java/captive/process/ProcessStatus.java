package captive.process;

import captive.posix.Descriptors;
import captive.posix.PlatformText;

/** What {@code /proc} says about a process. Times are in milliseconds. */
record ProcessStatus(long parent, long startTime, long processorTime) {
    private static final int MILLISECONDS_PER_TICK = 10;
    private static final long BOOT_TIME = bootTime();

    private static String read(String path) {
        byte[] bytes = Descriptors.readFile(path);
        return bytes == null ? "" : PlatformText.decode(bytes);
    }

    private static long bootTime() {
        String text = read("/proc/stat");
        int line = text.indexOf("\nbtime ");
        return line < 0 ? 0 : 1000 * number(text, line, 1);
    }

    /** The number that follows so many spaces. */
    private static long number(String text, int start, int spaces) {
        int index = start;
        for (int passed = 0; passed < spaces; passed++) {
            index = text.indexOf(' ', index) + 1;
        }
        long value = 0;
        for (; text.charAt(index) >= '0' && text.charAt(index) <= '9'; index++) {
            value = 10 * value + text.charAt(index) - '0';
        }
        return value;
    }

    /** Null if there is no such process. */
    static ProcessStatus of(long pid) {
        final int parent = 2, userTime = 12, systemTime = 13, startTime = 20;
        String text = read("/proc/" + pid + "/stat");
        // The fields follow the program's name, in which anything may stand.
        int start = text.lastIndexOf(')');
        return start < 0 ? null : new ProcessStatus(
                number(text, start, parent),
                BOOT_TIME + MILLISECONDS_PER_TICK * number(text, start, startTime),
                MILLISECONDS_PER_TICK * (number(text, start, userTime) + number(text, start, systemTime)));
    }
}
