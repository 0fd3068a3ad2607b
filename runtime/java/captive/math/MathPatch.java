package captive.math;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/**
 * Sends to libm the functions for which HotSpot has code of its own. The others stay {@code StrictMath}'s, as they do
 * there.
 */
@Patch("java.lang.Math")
final class MathPatch {
    @Replace
    @Foreign(pure = true)
    static native double sin(double x);

    @Replace
    @Foreign(pure = true)
    static native double cos(double x);

    @Replace
    @Foreign(pure = true)
    static native double tan(double x);

    @Replace
    @Foreign(pure = true)
    static native double exp(double x);

    @Replace
    @Foreign(pure = true)
    static native double log(double x);

    @Replace
    @Foreign(pure = true)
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
        // C gives 1 for these.
        if (Math.abs(base) == 1 && !(Math.abs(exponent) <= Double.MAX_VALUE)) {
            return Double.NaN;
        }
        return power(base, exponent);
    }
}
