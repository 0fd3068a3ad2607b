package captive.system;

import captive.annotation.Foreign;
import captive.vm.CStrings;
import captive.vm.Memory;

/** A locale of the C library, whose name has the form {@code language_COUNTRY.encoding@modifier}. */
public final class UserLocale {
    static final int LC_CTYPE = 0;
    static final int LC_MESSAGES = 5;
    private static final int LC_ALL = 6;
    private static final int CODESET = 14;

    final String language;
    final String country;
    final String script;
    final String variant;

    UserLocale(int category) {
        String name = CStrings.at(setlocale(category, 0));
        name = name.equals("C") || name.equals("POSIX") ? "en_US" : name;
        String modifier = after(name, '@');
        String place = before(before(name, '@'), '.');
        String spoken = before(place, '_');
        language = spoken.equals("C") ? "en" : spoken;
        country = after(place, '_');
        script = scriptOf(modifier);
        variant = "nynorsk".equals(modifier) ? "NY" : null;
    }

    @Foreign
    private static native long setlocale(int category, long name);

    @Foreign("nl_langinfo")
    private static native long localeInformation(int item);

    /** Takes the locale from the environment, and returns the name of its encoding. */
    static String adopt() {
        setlocale(LC_ALL, Memory.elements(new byte[1]));
        String encoding = CStrings.at(localeInformation(CODESET));
        return encoding.isEmpty() ? "ISO8859-1" : encoding;
    }

    private static String scriptOf(String modifier) {
        return modifier == null ? null : switch (modifier) {
            case "arabic" -> "Arab";
            case "cyrillic" -> "Cyrl";
            case "devanagari" -> "Deva";
            case "iqtelif", "latin" -> "Latn";
            default -> null;
        };
    }

    private static String before(String text, char separator) {
        int index = text.indexOf(separator);
        return index < 0 ? text : text.substring(0, index);
    }

    private static String after(String text, char separator) {
        int index = text.indexOf(separator);
        return index < 0 ? null : text.substring(index + 1);
    }
}
