package captive.vm;

/** What was chosen when the program was built. The compiler expands the native methods. */
public final class Build {
    private Build() {}

    /** Names and values in turn: {@code java.home}, {@code java.class.path} and the {@code -D} defaults. */
    public static native String[] properties();

    public static native String[] locales();

    public static native boolean assertions();

    public static native Class<?> mainClass();

    /** Behind {@code Intrinsics.atBuildTime}: the compiler's interpreter answers true. */
    static boolean running() {
        return false;
    }
}
