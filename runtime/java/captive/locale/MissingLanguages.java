package captive.locale;

import captive.vm.Warnings;
import java.util.Locale;

/** Tells the user, once, that the program has asked for a language whose data the executable lacks. */
final class MissingLanguages {
    private static boolean reported;

    private MissingLanguages() {}

    static void report(Locale locale) {
        String language = locale == null ? "" : locale.getLanguage();
        if (!language.isEmpty() && !language.equals("en") && !language.equals("c") && !reported) {
            reported = true;
            Warnings.once("this executable has no data for the locale " + language
                    + (locale.getCountry().isEmpty() ? "" : "_" + locale.getCountry())
                    + ", so the root locale's is used; build it with --locales " + language);
        }
    }
}
