package captive.vm;

/** What was chosen when the program was built. */
public final class Build {
    private Build() {}

    /** Names and values in turn: {@code java.home}, {@code java.class.path} and the {@code -D} defaults. */
    public static native String[] properties();
}
