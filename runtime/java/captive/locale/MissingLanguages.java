package captive.locale;

import java.util.Locale;

/** Tells the user, once, that the program has asked for a language whose data the executable lacks. */
final class MissingLanguages {
    private static volatile boolean reported;

    private MissingLanguages() {}

    /** The user's own language is passed over, or every run would complain. */
    static void report(Locale locale) {
        String language = locale.getLanguage();
        if (reported || language.isEmpty() || language.equals("en")
                || language.equals(System.getProperty("user.language"))
                || language.equals(System.getProperty("user.language.format"))) {
            return;
        }
        reported = true;
        System.err.println("warning: this executable has no data for the locale " + locale
                + ", so the root locale's is used; build it with --locales " + language);
    }
}
