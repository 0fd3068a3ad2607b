// Formatting, scanning, patterns and common charsets, in a program that must not carry dates or locale data.
// methods-below: 3300
// env: LC_ALL=C
// stdin: 1,234 -2.5 NaN word
import java.io.UnsupportedEncodingException;
import java.nio.charset.Charset;
import java.util.Locale;
import java.util.Scanner;

public class PlainText {
    public static void main(String[] arguments) throws UnsupportedEncodingException {
        System.out.println(Locale.getDefault() + " " + Charset.defaultCharset());
        Scanner input = new Scanner(System.in);
        System.out.printf("%,d %+08.2f %e %S%n", input.nextInt(), input.nextDouble(), input.nextDouble(), input.next());
        System.out.println("caf\u00e9".getBytes("UTF-8").length + " " + "caf\u00e9".getBytes("latin1").length);
        System.out.println(String.join("|", "One,  Two,Three".toLowerCase().split(",\\s*")));
        System.out.println(new java.awt.Rectangle(1, 2, 3, 4).contains(2, 3));
    }
}
