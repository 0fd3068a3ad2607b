package captive.locale;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import java.util.Arrays;
import java.util.regex.Pattern;

/** Older JDKs find the parts of a format with a regular expression. This does without, and so keeps that engine out. */
@Patch(value = "java.util.Formatter|java.util.Formatter$FormatSpecifier", onlyWith = "java.util.Formatter#fsPattern")
final class FormatSyntaxPatch {
    @Redirect("java.util.regex.Pattern")
    static Pattern compile(String syntax) {
        return null;
    }

    @Redirect("java.util.regex.Pattern")
    static SpecifierMatch matcher(Pattern none, CharSequence format) {
        return new SpecifierMatch((String) format);
    }

    @Redirect("java.util.regex.Matcher")
    static boolean find(SpecifierMatch match, int percent) {
        return match.readSpecifier(percent);
    }

    @Redirect("java.util.regex.Matcher")
    static int start(SpecifierMatch match) {
        return match.groups[0];
    }

    @Redirect("java.util.regex.Matcher")
    static int end(SpecifierMatch match) {
        return match.groups[1];
    }

    @Redirect("java.util.regex.Matcher")
    static int start(SpecifierMatch match, int part) {
        return match.groups[2 * part];
    }

    @Redirect("java.util.regex.Matcher")
    static int end(SpecifierMatch match, int part) {
        return match.groups[2 * part + 1];
    }

    /** Its groups are the index, the flags, the width, the precision, the mark of a time, and the conversion. */
    @Patch("java.util.regex.Matcher")
    static final class SpecifierMatch {
        @Alias CharSequence text;
        @Alias int[] groups;

        @Added
        SpecifierMatch(String format) {
            text = format;
            groups = new int[14];
        }

        boolean readSpecifier(int percent) {
            Arrays.fill(groups, -1);
            int at = percent + 1;
            if (afterDigits(at) > at && formatChar(afterDigits(at)) == '$') {
                at = notePart(1, at, afterDigits(at) + 1);
            }
            int flags = at;
            while ("-#+ 0,(<".indexOf(formatChar(at)) >= 0) {
                at++;
            }
            notePart(2, flags, at);
            if (afterDigits(at) > at) {
                at = notePart(3, at, afterDigits(at));
            }
            if (formatChar(at) == '.' && afterDigits(at + 1) > at + 1) {
                at = notePart(4, at, afterDigits(at + 1));
            }
            if ((formatChar(at) == 't' || formatChar(at) == 'T') && isConversion(formatChar(at + 1))) {
                at = notePart(5, at, at + 1);
            }
            notePart(0, percent, notePart(6, at, at + 1));
            return isConversion(formatChar(at));
        }

        private int notePart(int part, int start, int end) {
            groups[2 * part] = start;
            groups[2 * part + 1] = end;
            return end;
        }

        /** Zero past the end. */
        private char formatChar(int at) {
            String format = (String) text;
            return at < format.length() ? format.charAt(at) : 0;
        }

        private int afterDigits(int at) {
            while (formatChar(at) >= '0' && formatChar(at) <= '9') {
                at++;
            }
            return at;
        }

        private static boolean isConversion(char letter) {
            return letter >= 'a' && letter <= 'z' || letter >= 'A' && letter <= 'Z' || letter == '%';
        }
    }
}
