package captive.vm;

import captive.posix.Descriptors;
import captive.posix.PlatformText;

/** Lines for standard error itself, which the program cannot redirect with {@code System.setErr}. */
public final class Warnings {
    private static final int STANDARD_ERROR = 2;

    private static Warnings newest;

    private final String message;
    private final Warnings older;

    private Warnings(String message, Warnings older) {
        this.message = message;
        this.older = older;
    }

    public static synchronized void once(String message) {
        for (Warnings given = newest; given != null; given = given.older) {
            if (given.message.equals(message)) {
                return;
            }
        }
        newest = new Warnings(message, newest);
        byte[] line = PlatformText.encode("warning: ".concat(message).concat("\n"));
        Descriptors.write(STANDARD_ERROR, Memory.elements(line), line.length - 1);
        Intrinsics.keepAlive(line);
    }
}
