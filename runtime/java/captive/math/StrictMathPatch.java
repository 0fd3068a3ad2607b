package captive.math;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/**
 * The functions that are native before JDK 21. Java specifies their results as fdlibm's, bit for bit, so the classes
 * they call use its polynomials, thresholds and order of rounding: no expression there may be rearranged.
 */
@Patch(value = "java.lang.StrictMath", onlyWithout = "java.lang.FdLibm$Sin")
final class StrictMathPatch {
    @Replace
    static double sqrt(double x) {
        return Math.sqrt(x);
    }

    /** The result is exact, so every library agrees. */
    @Replace
    @Foreign(value = "remainder", pure = true)
    static native double IEEEremainder(double dividend, double divisor);

    @Replace
    static double sin(double x) {
        return Circular.sine(x, 0);
    }

    @Replace
    static double cos(double x) {
        return Circular.sine(x, 1);
    }

    @Replace
    static double tan(double x) {
        return Circular.tangent(x);
    }

    @Replace
    static double asin(double x) {
        return InverseCircular.arcSine(x);
    }

    @Replace
    static double acos(double x) {
        return InverseCircular.arcCosine(x);
    }

    @Replace
    static double atan(double x) {
        return InverseCircular.arcTangent(x);
    }

    @Replace
    static double atan2(double y, double x) {
        return InverseCircular.angle(y, x);
    }

    @Replace
    static double log(double x) {
        return Logarithms.natural(x);
    }

    @Replace
    static double log10(double x) {
        return Logarithms.decimal(x);
    }

    @Replace
    static double log1p(double x) {
        return Logarithms.ofOnePlus(x);
    }

    @Replace
    static double expm1(double x) {
        return Hyperbolic.exponentialLessOne(x);
    }

    @Replace
    static double sinh(double x) {
        return Hyperbolic.sine(x);
    }

    @Replace
    static double cosh(double x) {
        return Hyperbolic.cosine(x);
    }

    @Replace
    static double tanh(double x) {
        return Hyperbolic.tangent(x);
    }
}
