package captive.math;

/** A double seen as two 32-bit words, in which fdlibm's thresholds are stated. */
final class Words {
    static final int INFINITE = 0x7ff00000;
    static final int ONE = 0x3ff00000;
    static final int FRACTION = 0xfffff;

    private Words() {}

    /** The high word without the sign. */
    static int magnitude(double x) {
        return (int) (Double.doubleToRawLongBits(x) >> 32) & Integer.MAX_VALUE;
    }

    static int exponent(double x) {
        return (magnitude(x) >> 20) - 1023;
    }

    static double withHigh(double x, int high) {
        return Double.longBitsToDouble((long) high << 32 | Double.doubleToRawLongBits(x) & 0xffffffffL);
    }

    /** Clears the low word, so that the product of two such numbers is exact. */
    static double shortened(double x) {
        return Double.longBitsToDouble(Double.doubleToRawLongBits(x) >>> 32 << 32);
    }

    /** The argument and the result must be normal. */
    static double scaled(double x, int exponent) {
        return Double.longBitsToDouble(Double.doubleToRawLongBits(x) + ((long) exponent << 52));
    }
}
