package captive.loading;

/** The built-in class loaders. They define nothing: every class is already in the executable. */
public final class Loaders {
    static final ClassLoader PLATFORM = new BuiltIn("platform", null);
    static final ClassLoader APPLICATION = new BuiltIn("app", PLATFORM);

    private Loaders() {}

    public static void giveToMainThread() {
        Thread.currentThread().setContextClassLoader(APPLICATION);
    }

    static final class BuiltIn extends ClassLoader {
        BuiltIn(String name, ClassLoader parent) {
            super(name, parent);
        }
    }
}
