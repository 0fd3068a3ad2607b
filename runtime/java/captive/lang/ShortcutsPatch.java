package captive.lang;

import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import java.util.List;

/** Equivalents for common code that would otherwise bring {@code Formatter} or reflection into every program. */
final class ShortcutsPatch {
    private ShortcutsPatch() {}

    @Patch("jdk.internal.util.Preconditions")
    static final class PreconditionsPatch {
        @Replace
        private static String outOfBoundsMessage(String check, List<? extends Number> arguments) {
            if (check == null || arguments == null || arguments.size() != (check.equals("checkIndex") ? 2 : 3)) {
                return "Range check failed";
            }
            long first = arguments.get(0).longValue();
            long second = arguments.get(1).longValue();
            String subject = check.equals("checkIndex") ? "Index " + first
                    : check.equals("checkFromToIndex") ? "Range [" + first + ", " + second + ")"
                    : "Range [" + first + ", " + first + " + " + second + ")";
            return subject + " out of bounds for length " + arguments.get(arguments.size() - 1).longValue();
        }
    }

    static Class<?> comparableClass(Object key) {
        return ClassPatch.of(key.getClass()).has(ClassPatch.COMPARES_TO_ITSELF) ? key.getClass() : null;
    }

    @Patch("java.util.HashMap")
    static final class HashMapPatch {
        @Replace
        @Effects(caching = Caching.IN_TURN)
        static Class<?> comparableClassFor(Object key) {
            return key instanceof Comparable ? comparableClass(key) : null;
        }
    }

    @Patch("java.util.concurrent.ConcurrentHashMap")
    static final class ConcurrentHashMapPatch {
        @Replace
        static Class<?> comparableClassFor(Object key) {
            return key instanceof Comparable ? comparableClass(key) : null;
        }
    }

    @Patch("java.lang.Character")
    static final class CharacterPatch {
        /** Its only format is the message for a bad code point. */
        @Redirect("java.lang.String")
        private static String format(String format, Object[] arguments) {
            int value = (Integer) arguments[0];
            char[] digits = Integer.toHexString(value).toCharArray();
            for (int i = 0; i < digits.length; i++) {
                digits[i] -= (char) (digits[i] >= 'a' ? 'a' - 'A' : 0);
            }
            return format.replace("%X", new String(digits));
        }
    }

    /** Tracing by {@code java.security.debug} is left out. */
    @Patch("sun.security.util.Debug")
    static final class DebugPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}
    }

    /** A tripwire only logs, and only for the JDK's own developers. */
    @Patch("java.util.Tripwire")
    static final class TripwirePatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}
    }

    @Patch("java.util.stream.Tripwire")
    static final class StreamTripwirePatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}
    }
}
