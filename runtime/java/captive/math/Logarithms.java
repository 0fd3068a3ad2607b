package captive.math;

/** Logarithms with fdlibm's results. Each takes its argument as a power of two times {@code 1 + offset}. */
final class Logarithms {
    static final double LN2_HEAD = 0x1.62e42feep-1;
    static final double LN2_TAIL = 0x1.a39ef35793c76p-33;

    /** The series in {@code offset / (2 + offset)}, named by its powers. */
    private static final double SECOND = 0x1.5555555555593p-1;
    private static final double FOURTH = 0x1.999999997fa04p-2;
    private static final double SIXTH = 0x1.2492494229359p-2;
    private static final double EIGHTH = 0x1.c71c51d8e78afp-3;
    private static final double TENTH = 0x1.7466496cb03dep-3;
    private static final double TWELFTH = 0x1.39a09d078c69fp-3;
    private static final double FOURTEENTH = 0x1.2f112df3e5244p-3;

    private Logarithms() {}

    private static boolean isOrdinary(double x) {
        return x > 0 && x <= Double.MAX_VALUE;
    }

    private static double ofExtraordinary(double x) {
        return x == 0 ? Double.NEGATIVE_INFINITY : x < 0 ? Double.NaN : x;
    }

    private static int exponentOf(double x) {
        return x < Double.MIN_NORMAL ? Words.exponent(x * 0x1p54) - 54 : Words.exponent(x);
    }

    /** From 1 up to 2. */
    private static double significandOf(double x) {
        double normal = x < Double.MIN_NORMAL ? x * 0x1p54 : x;
        return Words.withHigh(normal, Words.magnitude(normal) & Words.FRACTION | Words.ONE);
    }

    static double natural(double x) {
        if (!isOrdinary(x)) {
            return ofExtraordinary(x);
        }
        double significand = significandOf(x);
        int fraction = Words.magnitude(significand) & Words.FRACTION;
        boolean halved = fraction >= 0x6a09c;
        double power = exponentOf(x) + (halved ? 1 : 0);
        double offset = (halved ? significand / 2 : significand) - 1;
        if (fraction == 0 || fraction >= Words.FRACTION - 1) {
            double loss = offset * offset * (0.5 - 1.0 / 3 * offset);
            return power * LN2_HEAD - (loss - power * LN2_TAIL - offset);
        }
        double ratio = offset / (2 + offset);
        double square = ratio * ratio;
        double fourth = square * square;
        double series = square * (SECOND + fourth * (SIXTH + fourth * (TENTH + fourth * FOURTEENTH)))
                + fourth * (FOURTH + fourth * (EIGHTH + fourth * TWELFTH));
        if (fraction >= 0x6147a && fraction <= 0x6b851) {
            return sum(power, offset, ratio, series, 0);
        }
        return power * LN2_HEAD - (ratio * (offset - series) - power * LN2_TAIL - offset);
    }

    private static double sum(double power, double offset, double ratio, double series, double rounding) {
        double halfSquare = 0.5 * offset * offset;
        double small = ratio * (halfSquare + series) + (power * LN2_TAIL + rounding);
        return power * LN2_HEAD - (halfSquare - small - offset);
    }

    static double decimal(double x) {
        if (!isOrdinary(x)) {
            return ofExtraordinary(x);
        }
        double power = exponentOf(x) + (x < 1 ? 1 : 0);
        double rest = natural(x < 1 ? significandOf(x) / 2 : significandOf(x));
        return power * 0x1.9fef311f12b36p-42 + 0x1.bcb7b1526e50ep-2 * rest + power * 0x1.34413509f6p-2;
    }

    static double ofOnePlus(double x) {
        if (!isOrdinary(1 + x)) {
            return ofExtraordinary(1 + x);
        }
        if (Math.abs(x) < 0x1p-29) {
            return Math.abs(x) < 0x1p-54 ? x : x - x * x * 0.5;
        }
        if (Words.magnitude(x) < (x > 0 ? 0x3fda827a : 0x3fd2bec4)) {
            return fromOffset(0, x, 0);
        }
        double total = x < 0x1p53 ? 1 + x : x;
        double lost = x >= 0x1p53 ? 0 : total >= 2 ? 1 - (total - x) : x - (total - 1);
        double significand = significandOf(total);
        int fraction = Words.magnitude(total) & Words.FRACTION;
        boolean halved = fraction >= 0x6a09e;
        double power = Words.exponent(total) + (halved ? 1 : 0);
        double offset = (halved ? significand / 2 : significand) - 1;
        double rounding = power == 0 ? 0 : lost / total;
        if (fraction == 0 || fraction >= Words.FRACTION - 2) {
            double loss = 0.5 * offset * offset * (1 - 2.0 / 3 * offset);
            return power * LN2_HEAD - (loss - (power * LN2_TAIL + rounding) - offset);
        }
        return fromOffset(power, offset, rounding);
    }

    private static double fromOffset(double power, double offset, double rounding) {
        double ratio = offset / (2 + offset);
        double square = ratio * ratio;
        double series = square * (SECOND + square * (FOURTH + square * (SIXTH + square * (EIGHTH
                + square * (TENTH + square * (TWELFTH + square * FOURTEENTH))))));
        return sum(power, offset, ratio, series, rounding);
    }
}
