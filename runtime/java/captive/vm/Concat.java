package captive.vm;

/**
 * The steps of a string concatenation: measure each piece, allocate, then write the pieces from last to first.
 * The state is a length or position, with the coder in bit 62.
 */
final class Concat {
    private static final int CODER_SHIFT = 62;

    private Concat() {}

    private static byte coder(long state) {
        return (byte) (state >>> CODER_SHIFT);
    }

    static long measure(long state, String text) {
        StringPatch piece = Intrinsics.cast(text);
        return state + text.length() | (long) piece.coder() << CODER_SHIFT;
    }

    static long measure(long state, char unit) {
        return state + 1 | (unit > 0xff ? 1L << CODER_SHIFT : 0);
    }

    static long measure(long state, long number) {
        // Negative numbers reach further, so digits are counted on that side.
        long negative = number < 0 ? number : -number;
        int digits = 1;
        for (long limit = -10; digits < 19 && negative <= limit; limit *= 10) {
            digits++;
        }
        return state + digits + (number >>> 63);
    }

    static byte[] allocate(long state) {
        long bytes = (state & (1L << CODER_SHIFT) - 1) << coder(state);
        if (bytes > Integer.MAX_VALUE) {
            throw new OutOfMemoryError("Overflow: String length out of range");
        }
        return new byte[(int) bytes];
    }

    static long prepend(long state, byte[] bytes, String text) {
        long start = state - text.length();
        StringPatch piece = Intrinsics.cast(text);
        piece.getBytes(bytes, (int) start, coder(state));
        return start;
    }

    static long prepend(long state, byte[] bytes, char unit) {
        int position = (int) state - 1;
        if (coder(state) == 0) {
            bytes[position] = (byte) unit;
        } else {
            bytes[2 * position] = (byte) unit;
            bytes[2 * position + 1] = (byte) (unit >> 8);
        }
        return state - 1;
    }

    static long prepend(long state, byte[] bytes, long number) {
        long rest = number < 0 ? number : -number;
        do {
            long quotient = rest / 10;
            state = prepend(state, bytes, (char) ('0' + quotient * 10 - rest));
            rest = quotient;
        } while (rest != 0);
        return number < 0 ? prepend(state, bytes, '-') : state;
    }

    static String finish(long state, byte[] bytes) {
        return Intrinsics.cast(new StringPatch(bytes, coder(state)));
    }
}
