package captive.vm;

import captive.annotation.Foreign;
import captive.annotation.NeverInline;

/** Reads the runtime's {@code Frame} table. A frame is named by its index there. */
public final class StackTraces {
    /** HotSpot's default limit. */
    private static final int MOST_FRAMES = 1024;
    private static final int NO_FRAME = -1;

    private static final long METHOD = 0;
    private static final long LINE = 4;
    private static final long CALLER = 8;
    private static final long NULL_MESSAGE = 12;
    private static final long METHOD_CLASS = 0;
    private static final long METHOD_NAME = 4;

    private StackTraces() {}

    @Foreign(value = "captive_backtrace", borrows = true)
    private static native int backtrace(int[] frames, int capacity);

    @Foreign(value = "captive_frame", pure = true)
    private static native long frameAddress(int frame);

    private static int read(int frame, long offset) {
        return Memory.getInt(null, frameAddress(frame) + offset);
    }

    /** The visible frames of this thread, without those that are making an exception of the given class. */
    @NeverInline
    public static int[] capture(Class<?> exception) {
        int[] physical = new int[32];
        int count = backtrace(physical, physical.length);
        while (count == physical.length && count < 2 * MOST_FRAMES) {
            physical = new int[8 * count];
            count = backtrace(physical, physical.length);
        }
        return visible(physical, count, exception);
    }

    /** Expands inlined calls, and leaves out hidden methods. */
    private static int[] visible(int[] physical, int count, Class<?> exception) {
        int[] frames = new int[expand(physical, count, exception, null)];
        expand(physical, count, exception, frames);
        return frames;
    }

    private static int expand(int[] physical, int count, Class<?> exception, int[] frames) {
        int depth = 0;
        for (int i = 0; i < count; i++) {
            for (int frame = physical[i]; frame != NO_FRAME && depth < MOST_FRAMES; frame = read(frame, CALLER)) {
                if (read(frame, METHOD) == 0 || depth == 0 && exception != null && isMaking(frame, exception)) {
                    continue;
                }
                if (frames != null) {
                    frames[depth] = frame;
                }
                depth++;
            }
        }
        return depth;
    }

    private static boolean isMaking(int frame, Class<?> exception) {
        return (isNamed(frame, "<init>") || isNamed(frame, "fillInStackTrace"))
                && Classes.isSubtype(exception, declaringClass(frame));
    }

    private static boolean isNamed(int frame, String ascii) {
        long name = Memory.getInt(null, read(frame, METHOD) + METHOD_NAME);
        for (int i = 0; i < ascii.length(); i++) {
            if (Memory.getByte(null, name + i) != ascii.charAt(i)) {
                return false;
            }
        }
        return Memory.getByte(null, name + ascii.length()) == 0;
    }

    /** The stack trace for what {@code captive_backtrace} wrote. */
    public static StackTraceElement[] elements(int[] physical, int count) {
        int[] frames = visible(physical, count, null);
        StackTraceElement[] elements = new StackTraceElement[frames.length];
        for (int i = 0; i < frames.length; i++) {
            elements[i] = element(frames[i]);
        }
        return elements;
    }

    public static StackTraceElement element(int frame) {
        StackTraceElement element = new StackTraceElement("", "", null, 0);
        Intrinsics.<ThrowablePatch.ElementPatch>cast(element).fill(frame);
        return element;
    }

    public static Class<?> declaringClass(int frame) {
        return (Class<?>) Memory.objectAt(Memory.getInt(null, read(frame, METHOD) + METHOD_CLASS));
    }

    public static String methodName(int frame) {
        return CStrings.at(Memory.getInt(null, read(frame, METHOD) + METHOD_NAME));
    }

    public static int line(int frame) {
        return read(frame, LINE);
    }

    static String nullMessage(int frame) {
        String action = CStrings.at(read(frame, NULL_MESSAGE));
        String cause = CStrings.at(read(frame, NULL_MESSAGE + 4));
        return action == null || cause == null ? action : action.concat(cause);
    }

    /** The class that called the caller of {@code Reflection.getCallerClass}; reflection's own frames do not count. */
    @NeverInline
    public static Class<?> callerOfCaller() {
        int[] physical = new int[12];
        int[] frames = visible(physical, backtrace(physical, physical.length), null);
        for (int i = 2; i < frames.length; i++) {
            Class<?> caller = declaringClass(frames[i]);
            if (!caller.getName().equals("java.lang.reflect.Method")) {
                return caller;
            }
        }
        return Build.mainClass();
    }
}
