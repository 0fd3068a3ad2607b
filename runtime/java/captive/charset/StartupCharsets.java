package captive.charset;

import captive.posix.Descriptors;
import captive.vm.Build;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/**
 * Finds the charsets that the environment chooses. Every program needs those, so only the three common ones are
 * known, unless the build names another.
 */
public final class StartupCharsets {
    /** Run by the compiler, so that the search of all charsets is dropped when this is false. */
    private static final boolean BUILD_NAMES_ANOTHER = buildNamesAnother();

    private static boolean warned;

    private StartupCharsets() {}

    private static boolean buildNamesAnother() {
        String[] properties = Build.properties();
        for (int index = 0; index < properties.length; index += 2) {
            String value = properties[index + 1];
            if (properties[index].endsWith(".encoding") && !value.equals("COMPAT") && common(value) == null) {
                return true;
            }
        }
        return false;
    }

    static Charset common(String name) {
        if (isNameOf(StandardCharsets.UTF_8, name)) {
            return StandardCharsets.UTF_8;
        }
        if (isNameOf(StandardCharsets.US_ASCII, name)) {
            return StandardCharsets.US_ASCII;
        }
        return isNameOf(StandardCharsets.ISO_8859_1, name) ? StandardCharsets.ISO_8859_1 : null;
    }

    private static boolean isNameOf(Charset charset, String name) {
        boolean found = equalIgnoringAsciiCase(charset.name(), name);
        for (String alias : Intrinsics.<CharsetPatch>cast(charset).aliases) {
            found = found || equalIgnoringAsciiCase(alias, name);
        }
        return found;
    }

    /** {@code equalsIgnoreCase} would bring in the tables of Unicode. */
    private static boolean equalIgnoringAsciiCase(String known, String name) {
        boolean equal = known.length() == name.length();
        for (int index = 0; equal && index < known.length(); index++) {
            equal = lower(known.charAt(index)) == lower(name.charAt(index));
        }
        return equal;
    }

    private static int lower(char letter) {
        return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
    }

    /** UTF-8 stands in for a charset that is missing. */
    public static Charset named(String name) {
        Charset charset = common(name);
        if (charset == null && BUILD_NAMES_ANOTHER) {
            charset = CharsetPatch.standardProvider.charsetForName(name);
        } else if (charset == null && !warned) {
            warned = true;
            warnOfMissing(name);
        }
        return charset == null ? StandardCharsets.UTF_8 : charset;
    }

    private static void warnOfMissing(String name) {
        byte[] warning = "warning: the encoding ".concat(name)
                .concat(" is not in this executable, so UTF-8 is used; build it with -Dnative.encoding=")
                .concat(name).concat("\n").getBytes(StandardCharsets.UTF_8);
        Descriptors.write(2, Memory.elements(warning), warning.length);
    }
}
