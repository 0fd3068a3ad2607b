package captive.system;

import captive.vm.Build;

/** What the build's {@code -D} options ask for. The compiler runs this initialiser, and drops what is not needed. */
public final class BuildSettings {
    static final boolean KEEPS_EVERYTHING = defines("captive.library");
    public static final boolean REPLACES_FILE_SYSTEM = defines("java.nio.file.spi.DefaultFileSystemProvider");
    public static final boolean CHOOSES_LOCALE_PROVIDERS = defines("java.locale.providers");
    public static final boolean CONFIGURES_LOGGING = defines("java.util.logging.config.file");
    public static final boolean REPLACES_CURRENCIES = defines("java.util.currency.data");
    public static final boolean EXTENDS_LOCALE = defines("user.extensions") || defines("user.extensions.format")
            || defines("user.extensions.display");

    private BuildSettings() {}

    private static boolean defines(String name) {
        String[] properties = Build.properties();
        for (int index = 0; index < properties.length; index += 2) {
            if (properties[index].equals(name)) {
                return true;
            }
        }
        return false;
    }
}
