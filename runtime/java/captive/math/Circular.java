package captive.math;

/** Sine, cosine and tangent with fdlibm's results. */
final class Circular {
    private static final int EIGHTH_TURN = 0x3fe921fb;

    private Circular() {}

    /** The sine of an angle that many quarter turns further on. */
    static double sine(double x, int quartersAhead) {
        if (Words.magnitude(x) <= EIGHTH_TURN) {
            return quartersAhead == 0 ? sineNearZero(x, 0, false) : cosineNearZero(x, 0);
        }
        if (Words.magnitude(x) >= Words.INFINITE) {
            return Double.NaN;
        }
        ReducedAngle angle = ReducedAngle.of(x);
        int quarters = angle.quarters() + quartersAhead;
        double value = (quarters & 1) == 0
                ? sineNearZero(angle.head(), angle.tail(), true)
                : cosineNearZero(angle.head(), angle.tail());
        return (quarters & 2) == 0 ? value : -value;
    }

    static double tangent(double x) {
        if (Words.magnitude(x) <= EIGHTH_TURN) {
            return tangentNearZero(x, 0, false);
        }
        if (Words.magnitude(x) >= Words.INFINITE) {
            return Double.NaN;
        }
        ReducedAngle angle = ReducedAngle.of(x);
        return tangentNearZero(angle.head(), angle.tail(), (angle.quarters() & 1) != 0);
    }

    private static double sineNearZero(double x, double tail, boolean hasTail) {
        if (Math.abs(x) < 0x1p-27) {
            return x;
        }
        final double third = -0x1.5555555555549p-3;
        double square = x * x;
        double cube = square * x;
        double higher = 0x1.111111110f8a6p-7 + square * (-0x1.a01a019c161d5p-13 + square * (0x1.71de357b1fe7dp-19
                + square * (-0x1.ae5e68a2b9cebp-26 + square * 0x1.5d93a5acfd57cp-33)));
        return hasTail
                ? x - (square * (0.5 * tail - cube * higher) - tail - cube * third)
                : x + cube * (third + square * higher);
    }

    private static double cosineNearZero(double x, double tail) {
        if (Math.abs(x) < 0x1p-27) {
            return 1;
        }
        double square = x * x;
        double higher = square * (0x1.555555555554cp-5 + square * (-0x1.6c16c16c15177p-10
                + square * (0x1.a01a019cb159p-16 + square * (-0x1.27e4f809c52adp-22
                + square * (0x1.1ee9ebdb4b1c4p-29 + square * -0x1.8fae9be8838d4p-37)))));
        // Taken from both 1 and x*x/2, which then cancel without error.
        int word = Words.magnitude(x);
        double offset = word < 0x3fd33333 ? 0 : word > 0x3fe90000 ? 0.28125 : Words.shortened(Math.abs(x)) / 4;
        return 1 - offset - (0.5 * square - offset - (square * higher - x * tail));
    }

    /** After an odd number of quarter turns, the result is -1/tan. */
    private static double tangentNearZero(double x, double tail, boolean odd) {
        if (Math.abs(x) < 0x1p-28) {
            return odd ? negativeReciprocal(x, tail) : x;
        }
        if (Words.magnitude(x) < 0x3fe59428) {
            double excess = tangentLessAngle(x, tail);
            return odd ? negativeReciprocal(x, excess) : x + excess;
        }
        double sign = x < 0 ? -1 : 1;
        double fromEighth = Math.PI / 4 - sign * x + (0x1.1a62633145c07p-55 - sign * tail);
        double excess = tangentLessAngle(fromEighth, 0);
        double tangent = fromEighth + excess;
        double unit = odd ? -1 : 1;
        return sign * (unit - 2 * (fromEighth - (tangent * tangent / (tangent + unit) - excess)));
    }

    private static double tangentLessAngle(double x, double tail) {
        double square = x * x;
        double fourth = square * square;
        double cube = square * x;
        double even = 0x1.111111110fe7ap-3 + fourth * (0x1.664f48406d637p-6 + fourth * (0x1.d6d22c9560328p-9
                + fourth * (0x1.344d8f2f26501p-11 + fourth * (0x1.47e88a03792a6p-14
                + fourth * -0x1.375cbdb605373p-16))));
        double odd = square * (0x1.ba1ba1bb341fep-5 + fourth * (0x1.226e3e96e8493p-7
                + fourth * (0x1.7dbc8fee08315p-10 + fourth * (0x1.026f71a8d1068p-12
                + fourth * (0x1.2b80f32f0a7e9p-14 + fourth * 0x1.b2a7074bf7ad4p-16)))));
        return tail + square * (cube * (even + odd) + tail) + 0x1.5555555555563p-2 * cube;
    }

    /** One step of Newton's method makes up for the rounding of the sum. */
    private static double negativeReciprocal(double head, double tail) {
        double estimate = -1 / (head + tail);
        double shortSum = Words.shortened(head + tail);
        double shortEstimate = Words.shortened(estimate);
        return shortEstimate + estimate * (1 + shortEstimate * shortSum + shortEstimate * (tail - (shortSum - head)));
    }
}
