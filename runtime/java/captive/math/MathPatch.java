package captive.math;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/**
 * Sends to C the functions for which HotSpot has code of its own. The others stay {@code StrictMath}'s, as they do
 * there.
 */
@Patch("java.lang.Math")
final class MathPatch {
    /** The C library is faster, but from about 10^8 on it is not accurate enough. */
    private static final double LARGE_ANGLE = 0x1p26;

    @Foreign(value = "sin", pure = true)
    private static native double sineOfSmall(double x);

    @Foreign(value = "captive_sine", pure = true)
    private static native double sineOfAny(double x);

    @Replace
    static double sin(double x) {
        return Math.abs(x) < LARGE_ANGLE ? sineOfSmall(x) : sineOfAny(x);
    }

    @Foreign(value = "cos", pure = true)
    private static native double cosineOfSmall(double x);

    @Foreign(value = "captive_cosine", pure = true)
    private static native double cosineOfAny(double x);

    @Replace
    static double cos(double x) {
        return Math.abs(x) < LARGE_ANGLE ? cosineOfSmall(x) : cosineOfAny(x);
    }

    @Foreign(value = "tan", pure = true)
    private static native double tangentOfSmall(double x);

    @Foreign(value = "captive_tangent", pure = true)
    private static native double tangentOfAny(double x);

    @Replace
    static double tan(double x) {
        return Math.abs(x) < LARGE_ANGLE ? tangentOfSmall(x) : tangentOfAny(x);
    }

    @Replace
    @Foreign(pure = true)
    static native double exp(double x);

    @Replace
    @Foreign(pure = true)
    static native double log(double x);

    @Replace
    @Foreign(value = "captive_decimal_logarithm", pure = true)
    static native double log10(double x);

    /** The JDK's own goes through {@code BigDecimal}. */
    @Replace
    @Foreign(pure = true)
    static native double fma(double a, double b, double c);

    @Replace(name = "fma")
    @Foreign(value = "fmaf", pure = true)
    static native float fmaOfFloats(float a, float b, float c);

    @Foreign(value = "pow", pure = true)
    private static native double power(double base, double exponent);

    @Replace
    static double pow(double base, double exponent) {
        if (exponent == 2) {
            return base * base;
        }
        // C gives NaN if the base is a signalling one.
        if (exponent == 0) {
            return 1;
        }
        // C gives 1 for these.
        if (Math.abs(base) == 1 && !(Math.abs(exponent) <= Double.MAX_VALUE)) {
            return Double.NaN;
        }
        return power(base, exponent);
    }
}
