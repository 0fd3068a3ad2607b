package captive.locale;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.system.Features;
import captive.vm.Intrinsics;
import java.text.DecimalFormatSymbols;
import java.util.Locale;
import java.util.Scanner;

/** Keeps dates and locale data out of programs that only print and scan numbers as English writes them. */
@Patch("java.util.Formatter")
final class FormatterPatch {
    /** Code that compares its locale with the US's goes on to use the US's symbols. */
    @Patch("java.util.Formatter|java.util.Formatter$FormatSpecifier")
    static final class SymbolsPatch {
        @Redirect("java.util.Locale")
        static boolean equals(Locale locale, Object other) {
            if (!BundleData.namesLocales) {
                MissingLanguages.report(locale);
            }
            return !BundleData.namesLocales || locale.equals(other);
        }

        @Redirect("java.text.DecimalFormatSymbols")
        static DecimalFormatSymbols getInstance(Locale locale) {
            if (BundleData.namesLocales) {
                return DecimalFormatSymbols.getInstance(locale);
            }
            MissingLanguages.report(locale);
            return Intrinsics.cast(new PlainSymbolsPatch(locale, '.', ','));
        }
    }

    @Patch("java.text.DecimalFormatSymbols")
    static final class PlainSymbolsPatch {
        @Alias private char zeroDigit, minusSign, decimalSeparator, groupingSeparator;
        @Alias private Locale locale;

        /** Has only the symbols that {@code Formatter} reads. */
        @Added
        PlainSymbolsPatch(Locale locale, char decimalSeparator, char groupingSeparator) {
            this.locale = locale;
            this.decimalSeparator = decimalSeparator;
            this.groupingSeparator = groupingSeparator;
            zeroDigit = '0';
            minusSign = '-';
        }
    }

    @Patch("java.util.Formatter$FormatSpecifier")
    static final class SpecifierPatch {
        @Original(name = "printDateTime")
        private native void printTime(Object time, Locale locale);

        @Original(name = "printDateTime")
        private native void printTime(Object formatter, Object time, Locale locale);

        /** Without a conversion for text in upper case, only digits and words such as {@code null} come here. */
        @Redirect("java.lang.String")
        static String toUpperCase(String text, Locale locale) {
            if (Features.formatsUpperCaseText()) {
                return text.toUpperCase(locale);
            }
            char[] letters = text.toCharArray();
            for (int i = 0; i < letters.length; i++) {
                if (letters[i] > 'z' || letters[i] == 'i') {
                    throw Features.leftOut("The format %S");
                }
                letters[i] = letters[i] >= 'a' ? (char) (letters[i] - 'a' + 'A') : letters[i];
            }
            return new String(letters);
        }

        private static void requireTimes() {
            if (!Features.formatsTimes()) {
                throw Features.leftOut("The format %t");
            }
        }

        @Replace(optional = true)
        private void printDateTime(Object time, Locale locale) {
            requireTimes();
            printTime(time, locale);
        }

        @Replace(optional = true)
        private void printDateTime(Object formatter, Object time, Locale locale) {
            requireTimes();
            printTime(formatter, time, locale);
        }
    }

    @Patch("java.lang.Double")
    static final class HexadecimalPatch {
        /** {@code %a} is in every program that formats, and this would bring regular expressions with it. */
        @Redirect("java.lang.String")
        static String replaceFirst(String digits, String pattern, String replacement) {
            if (pattern != "0{1,12}$") {
                return digits.replaceFirst(pattern, replacement);
            }
            int end = digits.length();
            while (end > 0 && end > digits.length() - 12 && digits.charAt(end - 1) == '0') {
                end--;
            }
            return end == digits.length() ? digits : digits.substring(0, end).concat(replacement);
        }
    }

    @Patch("java.util.Scanner")
    static final class ScannerPatch {
        @Alias private Locale locale;
        @Alias private String infinityString;
        @Alias private int modCount;

        @Original(name = "useLocale")
        private native Scanner readSymbols(Locale locale);

        /** The scanner starts with the other symbols of English. */
        @Replace
        Scanner useLocale(Locale chosen) {
            if (BundleData.namesLocales) {
                return readSymbols(chosen);
            }
            modCount += chosen.equals(locale) ? 0 : 1;
            locale = chosen;
            infinityString = "\u221e";
            return Intrinsics.cast(this);
        }
    }
}
