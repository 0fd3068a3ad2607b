// Strings are compared and searched a word at a time: every short length, with the odd character at every place.
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

public class StringKernels {
    static long digest;

    static void note(int value) {
        digest = digest * 1_000_003 + value;
    }

    static void examine(String plain, char[] characters, char odd) {
        String text = new String(characters);
        note(text.hashCode());
        note(Boolean.hashCode(text.equals(plain)));
        note(Boolean.hashCode(text.equals(new String(characters))));
        note(text.compareTo(plain));
        note(plain.compareTo(text + odd));
        for (int from = -1; from <= characters.length + 1; from += 3) {
            note(text.indexOf(odd, from));
            note(text.indexOf(odd + 1, from));
        }
        note(text.indexOf(odd + 0x100));
        note(text.indexOf(-1));
        note(Arrays.hashCode(text.toCharArray()));
        byte[] encoded = text.getBytes(StandardCharsets.UTF_8);
        note(Arrays.hashCode(encoded));
        note(new String(encoded, 1, encoded.length - 1, StandardCharsets.UTF_8).hashCode());
    }

    public static void main(String[] args) {
        for (int length = 1; length < 42; length++) {
            String plain = "\u0001bcdefg".repeat(6).substring(0, length);
            for (char odd : new char[] {0, 'z', 0x7f, 0x80, 0xff, 0x100, 0x20ac}) {
                for (int place = 0; place < length; place++) {
                    char[] characters = plain.toCharArray();
                    characters[place] = odd;
                    examine(plain, characters, odd);
                }
            }
            System.out.println(length + " " + digest + " " + new String().equals(plain.substring(length)));
        }
    }
}
