package captive.system;

import captive.annotation.WhenCalled;
import captive.vm.Errors;
import java.util.regex.Pattern;

/** Costly parts of the library that most programs cannot reach. Code behind a flag that stays false is dropped. */
public final class Features {
    @WhenCalled(containing = "%[^a-zA-Z%]*[tT]", value = {
        "java.util.Formatter#format",
        "java.lang.String#format",
        "java.io.PrintStream#format|implFormat|printf",
        "java.io.PrintWriter#format|implFormat|printf",
    })
    private static boolean formatsTimes;

    @WhenCalled(containing = "%[^a-zA-Z%]*[SC]", value = {
        "java.util.Formatter#format",
        "java.lang.String#format",
        "java.io.PrintStream#format|implFormat|printf",
        "java.io.PrintWriter#format|implFormat|printf",
    })
    private static boolean formatsUpperCaseText;

    @WhenCalled(bits = Pattern.CANON_EQ, value = "java.util.regex.Pattern#compile")
    private static boolean matchesCanonically;

    /** A character's name, or the flag for canonical matching. */
    @WhenCalled(byUser = true, containing = "\\\\N|\\(\\?[a-zA-Z]*c", value = {
        "java.util.regex.Pattern#compile|matches",
        "java.lang.String#matches|replaceAll|replaceFirst|split|splitWithDelimiters",
        "java.util.Scanner#findAll|findInLine|findWithinHorizon|hasNext|next|skip|useDelimiter",
        "java.nio.file.FileSystem#getPathMatcher",
    })
    private static boolean hasRarePatterns;

    @WhenCalled(except = "(?i)^(utf-?8|(us-)?ascii|iso[-_]?8859[-_]1|8859_1|latin1)$",
            value = "java.nio.charset.Charset#forName|isSupported")
    public static boolean namesCharsets;

    @WhenCalled(byUser = true, except = "^file:", value = {"java.net.URL#<init>|of", "java.net.URI#toURL"})
    private static boolean makesUrls;

    @WhenCalled(byUser = true, value = "java.net.URL#getContent|openConnection|openStream")
    private static boolean opensUrls;

    @WhenCalled("java.util.logging.LogManager#getLogManager")
    public static boolean logs;

    @WhenCalled(byUser = true, value = {"java.lang.System#getLogger", "java.lang.System$LoggerFinder#getLoggerFinder"})
    public static boolean asksForLoggers;

    @WhenCalled({
        "java.security.SecureRandom#getProvider",
        "java.security.Security#insertProviderAt|removeProvider|setProperty",
    })
    public static boolean choosesProviders;

    /** Digests and random numbers need only the first provider. */
    @WhenCalled({
        "java.security.AlgorithmParameters#getInstance",
        "java.security.KeyFactory#getInstance",
        "java.security.KeyPairGenerator#getInstance",
        "java.security.KeyStore#getInstance",
        "java.security.Security#getProvider|getProviders|insertProviderAt",
        "java.security.Signature#getInstance",
        "javax.crypto.JceSecurity#getVerificationResult",
        "javax.net.ssl.KeyManagerFactory#getInstance",
        "javax.net.ssl.SSLContext#getInstance",
        "javax.net.ssl.TrustManagerFactory#getInstance",
    })
    public static boolean needsEveryProvider;

    @WhenCalled(byUser = true, value = {"java.lang.System#load|loadLibrary", "java.lang.Runtime#load|loadLibrary"})
    private static boolean loadsLibraries;

    private Features() {}

    /** For a use of a feature that the compiler could not foresee. */
    public static Error leftOut(String feature) {
        return Errors.miss(feature + " was left out of this executable; build it with -Dcaptive.library=all");
    }

    public static boolean loadsLibraries() {
        return loadsLibraries || BuildSettings.KEEPS_EVERYTHING;
    }

    public static boolean formatsTimes() {
        return formatsTimes || BuildSettings.KEEPS_EVERYTHING;
    }

    public static boolean formatsUpperCaseText() {
        return formatsUpperCaseText || formatsTimes();
    }

    public static boolean matchesCanonically() {
        return matchesCanonically || hasRarePatterns();
    }

    public static boolean hasRarePatterns() {
        return hasRarePatterns || BuildSettings.KEEPS_EVERYTHING;
    }

    public static boolean opensAnyUrl() {
        return makesUrls && opensUrls || BuildSettings.KEEPS_EVERYTHING;
    }
}
