package captive.foreign;

import captive.annotation.Foreign;
import captive.posix.PlatformText;
import captive.vm.CStrings;
import java.util.Arrays;

/** The dynamic loader, and the libraries that {@code System.load} has opened. */
public final class SharedObjects {
    private static final int RTLD_LAZY = 1;

    private static volatile long[] loaded;

    private SharedObjects() {}

    @Foreign(borrows = true)
    private static native long dlopen(byte[] file, int flags);

    @Foreign(borrows = true)
    private static native long dlsym(long library, byte[] name);

    @Foreign
    public static native int dlclose(long library);

    @Foreign
    private static native long dlerror();

    /** Zero on failure, and then {@link #failure} says why. */
    public static long open(String file) {
        Callbacks.allow();
        return dlopen(PlatformText.encode(file), RTLD_LAZY);
    }

    public static String failure() {
        return PlatformText.at(dlerror());
    }

    /** Zero if there is no such symbol. */
    public static long find(long library, String symbol) {
        return symbol.indexOf(0) >= 0 ? 0 : dlsym(library, CStrings.of(symbol));
    }

    /** False if it was listed already. */
    public static synchronized boolean list(long library) {
        long[] before = loaded == null ? new long[0] : loaded;
        for (long known : before) {
            if (known == library) {
                return false;
            }
        }
        long[] after = Arrays.copyOf(before, before.length + 1);
        after[before.length] = library;
        loaded = after;
        return true;
    }

    public static synchronized void unlist(long library) {
        long[] after = new long[loaded.length - 1];
        int count = 0;
        for (long known : loaded) {
            if (known != library) {
                after[count++] = known;
            }
        }
        loaded = after;
    }

    /** In a program that cannot load a library this is a constant. */
    public static boolean anyListed() {
        return loaded != null;
    }

    public static long findInListed(String symbol) {
        long[] libraries = loaded;
        long address = 0;
        for (int i = 0; libraries != null && i < libraries.length && address == 0; i++) {
            address = find(libraries[i], symbol);
        }
        return address;
    }
}
