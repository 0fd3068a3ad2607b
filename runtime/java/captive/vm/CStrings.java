package captive.vm;

import captive.annotation.Foreign;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Converts between strings and zero-terminated UTF-8. */
public final class CStrings {
    private CStrings() {}

    @Foreign
    private static native long strlen(long address);

    @Foreign(borrows = true)
    private static native long memcpy(byte[] target, long source, long count);

    public static byte[] bytesAt(long address) {
        byte[] bytes = new byte[(int) strlen(address)];
        memcpy(bytes, address, bytes.length);
        return bytes;
    }

    /** Null for a null pointer. */
    public static String at(long address) {
        return address == 0 ? null : new String(bytesAt(address), StandardCharsets.UTF_8);
    }

    public static byte[] of(String text) {
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        return Arrays.copyOf(bytes, bytes.length + 1);
    }
}
