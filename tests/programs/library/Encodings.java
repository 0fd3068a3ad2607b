// Every charset, found by a name that is not a constant, and the library's tables of Unicode.
// flags: -O0
import java.nio.charset.Charset;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Pattern;

public class Encodings {
    static final String TEXT = "a\u00e9\u0416\u20ac\u65e5\ud55c\ud83d\ude00";

    interface Action {
        Object run() throws Exception;
    }

    static void show(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Exception failure) {
            System.out.println(label + ": " + failure);
        }
    }

    static String points(String text) {
        return Arrays.toString(text.chars().toArray());
    }

    public static void main(String[] arguments) {
        byte[] all = new byte[256];
        for (int value = 0; value < all.length; value++) {
            all[value] = (byte) value;
        }
        for (String name : Charset.availableCharsets().keySet()) {
            Charset charset = Charset.forName(name.toLowerCase(Locale.ROOT));
            int encoded = charset.canEncode() ? Arrays.hashCode(TEXT.getBytes(charset)) : 0;
            System.out.println(charset + " " + encoded + " " + new String(all, charset).hashCode());
        }
        show("alias", () -> Charset.forName("Cp1252") + " " + Charset.forName("latin1"));
        show("unknown", () -> TEXT.getBytes("unknown"));
        show("illegal", () -> Charset.isSupported("a b"));
        show("final sigma", () -> points("\u0391\u03a3 \u0391\u03a3\u0391 \u0391.\u03a3 \u03a3".toLowerCase()));
        show("dotted", () -> points("I\u0307I\u0130".toLowerCase(Locale.forLanguageTag("tr"))));
        show("sharp", "\u00df"::toUpperCase);
        show("decomposed", () -> points(Normalizer.normalize(TEXT + "\ufb01", Normalizer.Form.NFKD)));
        show("equivalent", () -> Pattern.compile("\u00e9", Pattern.CANON_EQ).matcher("e\u0301").matches());
        show("named", () -> TEXT.split("\\N{EURO SIGN}")[0].length() + " " + Character.getName(0x416));
        show("classes", () -> TEXT.replaceAll("\\p{IsCyrillic}|\\p{InLatin-1 Supplement}", "").split("\\b{g}").length);
    }
}
