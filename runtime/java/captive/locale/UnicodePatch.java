package captive.locale;

import captive.annotation.Alias;
import captive.annotation.Embed;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.system.Features;
import captive.vm.Intrinsics;
import captive.vm.Resources;
import java.text.BreakIterator;
import java.text.Normalizer;
import java.util.Locale;

/** Keeps Unicode's large tables out of programs whose patterns and changes of case cannot need them. */
final class UnicodePatch {
    private UnicodePatch() {}

    @Patch("java.util.regex.Pattern|java.util.regex.Pattern$NFCCharProperty")
    static final class PatternPatch {
        private static void requireCanonical() {
            if (!Features.matchesCanonically()) {
                throw Features.leftOut("Canonical matching of regular expressions");
            }
        }

        @Redirect("java.text.Normalizer")
        static String normalize(CharSequence text, Normalizer.Form form) {
            requireCanonical();
            return Normalizer.normalize(text, form);
        }

        @Redirect("sun.text.Normalizer")
        static int getCombiningClass(int codePoint) {
            requireCanonical();
            return CombiningPatch.getCombiningClass(codePoint);
        }

        @Redirect("java.lang.Character")
        static int codePointOf(String name) {
            if (!Features.hasRarePatterns()) {
                throw Features.leftOut("\\N in regular expressions");
            }
            return Character.codePointOf(name);
        }
    }

    @Patch("sun.text.Normalizer")
    static final class CombiningPatch {
        @Alias
        static native int getCombiningClass(int codePoint);
    }

    @Patch("sun.text.RuleBasedBreakIterator")
    static final class BreakIteratorPatch {
        @Alias
        BreakIteratorPatch(String name, byte[] rules) {}
    }

    @Patch("java.lang.ConditionalSpecialCasing")
    static final class SpecialCasingPatch {
        /** A sigma's lower case depends on where words end, which is the same in every locale that has sigmas. */
        @Redirect("java.text.BreakIterator")
        @Embed("sun/text/resources/WordBreakIteratorData")
        static BreakIterator getWordInstance(Locale locale) {
            String rules = "sun/text/resources/WordBreakIteratorData";
            return Intrinsics.cast(new BreakIteratorPatch(rules, Resources.bytes(rules)));
        }
    }
}
