package captive.posix;

import captive.vm.CStrings;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Converts file names, arguments and variables between strings and the encoding of the user's locale. */
public final class PlatformText {
    private static Charset charset = StandardCharsets.UTF_8;

    private PlatformText() {}

    public static void use(Charset ofLocale) {
        charset = ofLocale;
    }

    public static String decode(byte[] bytes) {
        return new String(bytes, charset);
    }

    /** Null for a null pointer. */
    public static String at(long address) {
        return address == 0 ? null : decode(CStrings.bytesAt(address));
    }

    /** With a closing zero. */
    public static byte[] encode(String text) {
        return terminated(text.getBytes(charset));
    }

    public static byte[] terminated(byte[] bytes) {
        return Arrays.copyOf(bytes, bytes.length + 1);
    }

    /** The bytes before the first zero. */
    public static byte[] unterminated(byte[] buffer) {
        int length = 0;
        while (length < buffer.length && buffer[length] != 0) {
            length++;
        }
        return Arrays.copyOf(buffer, length);
    }
}
