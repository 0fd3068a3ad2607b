package captive.vm;

import captive.annotation.Opaque;
import java.util.Arrays;

/** Everything reached that can be looked up by name. The compiler sorts both tables by the hash of the text. */
public final class Tables {
    @Opaque private static String[] literals;
    @Opaque private static Class<?>[] classes;
    @Opaque private static Class<?>[] proxies;
    @Opaque private static int[] omittedClasses;

    private Tables() {}

    public static Class<?>[] proxies() {
        return proxies;
    }

    /** Whether {@code java} would find a class that this executable lacks. */
    public static boolean omitsClass(String binaryName) {
        return Arrays.binarySearch(omittedClasses, binaryName.hashCode()) >= 0;
    }

    /** Null if the program has no such literal. */
    public static String literal(String text) {
        int index = indexOf(literals, text);
        return index < 0 ? null : literals[index];
    }

    /** Null if the executable has no such class. */
    public static Class<?> classNamed(String binaryName) {
        int index = indexOf(classes, binaryName);
        return index < 0 ? null : classes[index];
    }

    public static Class<?>[] classes() {
        return classes;
    }

    private static String key(Object entry) {
        return entry instanceof String text ? text : ((Class<?>) entry).getName();
    }

    private static int indexOf(Object[] table, String text) {
        int hash = text.hashCode();
        int low = 0;
        for (int high = table.length; low < high;) {
            int middle = (low + high) >>> 1;
            if (key(table[middle]).hashCode() < hash) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        for (; low < table.length && key(table[low]).hashCode() == hash; low++) {
            if (key(table[low]).equals(text) && !(table[low] instanceof Class<?> type && type.isPrimitive())) {
                return low;
            }
        }
        return -1;
    }
}
