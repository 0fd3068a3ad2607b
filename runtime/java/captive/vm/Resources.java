package captive.vm;

import captive.annotation.Opaque;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.Arrays;

/**
 * The files that the compiler put in the executable, as the uncompressed entries of a jar. Where several class path
 * entries have a file of one name, the later copies lie under {@link #COPIES}. A folder's name ends with a slash.
 */
public final class Resources {
    public static final String COPIES = "META-INF/copies/";

    @Opaque private static byte[] archive;
    /** Sorted. */
    @Opaque private static String[] names;
    /** For each name: where its content starts, its length, and its time in the zip format. */
    @Opaque private static int[] entries;
    /** The hashes of the names of the class path's other files and folders. */
    @Opaque private static int[] omitted;

    private Resources() {}

    /** Negative if the executable lacks it. */
    public static int indexOf(String name) {
        int low = 0;
        for (int high = names.length; low < high;) {
            int middle = (low + high) >>> 1;
            if (names[middle].compareTo(name) < 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low < names.length && names[low].equals(name) ? low : -1;
    }

    public static int length(int index) {
        return entries[3 * index + 1];
    }

    public static int zipTime(int index) {
        return entries[3 * index + 2];
    }

    /** Null if the executable lacks it. */
    public static byte[] bytes(String name) {
        int index = indexOf(name);
        return index < 0 ? null : Arrays.copyOfRange(archive, entries[3 * index], entries[3 * index] + length(index));
    }

    /** Null if {@code java} would find no such file either. */
    public static InputStream open(String name) {
        byte[] bytes = bytes(name);
        if (bytes == null && isOmitted(name)) {
            throw Errors.notKept("the resource " + name, name);
        }
        return bytes == null ? null : new ByteArrayInputStream(bytes);
    }

    /** Whether {@code java} would find it, and this executable lacks it. */
    public static boolean isOmitted(String name) {
        return Arrays.binarySearch(omitted, name.hashCode()) >= 0 && indexOf(name) < 0;
    }
}
