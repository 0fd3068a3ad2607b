package captive.vm;

import captive.annotation.Opaque;
import java.util.Arrays;

/** The files that the compiler put in the executable. A name occurs once for each class path entry that has it. */
public final class Resources {
    @Opaque private static String[] names;
    @Opaque private static Object[] contents;
    /** The hashes of the names of the class path's other files. */
    @Opaque private static int[] omitted;

    private Resources() {}

    /** The first file of this name, which the caller must not change, or null. */
    public static byte[] bytes(String name) {
        int index = next(name, 0);
        return index < 0 ? null : at(index);
    }

    /** The index of the next file of this name, or -1. */
    public static int next(String name, int from) {
        for (int i = from; i < names.length; i++) {
            if (names[i].equals(name)) {
                return i;
            }
        }
        return -1;
    }

    public static byte[] at(int index) {
        return (byte[]) contents[index];
    }

    /** Fails if {@code java} would find a file that this executable lacks. */
    public static void checkNotOmitted(String name) {
        if (Arrays.binarySearch(omitted, name.hashCode()) >= 0 && next(name, 0) < 0) {
            throw Errors.notKept("the resource " + name, name);
        }
    }
}
