package captive.vm;

import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Foreign;
import captive.annotation.NeverInline;

/** Reads the runtime's {@code Frame} table. A frame is named by its offset there. */
public final class StackTraces {
    /** HotSpot's default limit. */
    private static final int MOST_FRAMES = 1024;
    private static final int NO_FRAME = -1;
    /** How many machine frames are searched for a caller: at first, and at most. */
    private static final int NEAR_FRAMES = 4;
    private static final int FAR_FRAMES = 16;

    private StackTraces() {}

    @Foreign(value = "captive_backtrace", borrows = true)
    private static native int backtrace(int[] frames, int capacity);

    /** Zero for a hidden frame. */
    @Foreign(value = "captive_frame_class", pure = true)
    private static native int classAddress(int frame);

    @Foreign(value = "captive_frame_name", pure = true)
    private static native long nameAddress(int frame);

    @Foreign(value = "captive_frame_line", pure = true)
    public static native int line(int frame);

    @Foreign(value = "captive_frame_caller", pure = true)
    private static native int caller(int frame);

    @Foreign(value = "captive_frame_message", pure = true)
    private static native long messagePiece(int frame, int piece);

    /** The visible frames of this thread, without those that are making an exception of the given class. */
    @NeverInline
    @Effects(caching = Caching.UNSEEN)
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
            for (int frame = physical[i]; frame != NO_FRAME && depth < MOST_FRAMES; frame = caller(frame)) {
                if (classAddress(frame) == 0 || depth == 0 && exception != null && isMaking(frame, exception)) {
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
        long name = nameAddress(frame);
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
        return (Class<?>) Memory.objectAt(classAddress(frame));
    }

    public static String methodName(int frame) {
        return CStrings.at(nameAddress(frame));
    }

    static String nullMessage(int frame) {
        String message = CStrings.at(messagePiece(frame, 0));
        for (int piece = 1; messagePiece(frame, piece) != 0; piece++) {
            message = message.concat(CStrings.at(messagePiece(frame, piece)));
        }
        return message;
    }

    /** The class that called the caller of {@code Reflection.getCallerClass}; reflection's own frames do not count. */
    @NeverInline
    @Effects(findsCaller = true)
    public static Class<?> callerOfCaller() {
        int[] physical = new int[FAR_FRAMES];
        Class<?> caller = callerAmong(physical, backtrace(physical, NEAR_FRAMES));
        caller = caller != null ? caller : callerAmong(physical, backtrace(physical, FAR_FRAMES));
        return caller != null ? caller : Build.mainClass();
    }

    private static Class<?> callerAmong(int[] physical, int count) {
        int depth = 0;
        for (int i = 0; i < count; i++) {
            for (int frame = physical[i]; frame != NO_FRAME; frame = caller(frame)) {
                if (classAddress(frame) != 0 && depth++ >= 2 && !isReflective(declaringClass(frame))) {
                    return declaringClass(frame);
                }
            }
        }
        return null;
    }

    /** Whether its frames are those of a reflective call. */
    public static boolean isReflective(Class<?> type) {
        String name = type.getName();
        return name.equals("java.lang.reflect.Method") || name.startsWith("jdk.internal.reflect.")
                && (name.endsWith("AccessorImpl") || name.endsWith("HandleAccessor"));
    }
}
