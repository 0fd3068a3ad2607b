package captive.math;

/** The hyperbolic functions, and the exponential less one on which they rest, with fdlibm's results. */
final class Hyperbolic {
    /** Beyond this, the exponential of the negated argument does not count. */
    private static final double LARGE = 22;

    private Hyperbolic() {}

    static double exponentialLessOne(double x) {
        int word = Words.magnitude(x);
        if (x != x || word < 0x3c900000) {
            return x;
        }
        if (x > 0x1.62e42fefa39efp9) {
            return Double.POSITIVE_INFINITY;
        }
        if (x < 0 && word >= 0x4043687a) {
            return -1;
        }
        int sign = x < 0 ? -1 : 1;
        int power = word <= 0x3fd62e42 ? 0 : word < 0x3ff0a2b2 ? sign : (int) (0x1.71547652b82fep0 * x + 0.5 * sign);
        double head = x - power * Logarithms.LN2_HEAD;
        double tail = power * Logarithms.LN2_TAIL;
        double rest = head - tail;

        double half = 0.5 * rest;
        double halfSquare = rest * half;
        double series = 1 + halfSquare * (-0x1.11111111110f4p-5 + halfSquare * (0x1.a01a019fe5585p-10
                + halfSquare * (-0x1.4ce199eaadbb7p-14 + halfSquare * (0x1.0cfca86e65239p-18
                + halfSquare * -0x1.afdb76e09c32dp-23))));
        double divisor = 3 - series * half;
        double error = halfSquare * ((series - divisor) / (6 - rest * divisor));
        if (power == 0) {
            return rest - (rest * error - halfSquare);
        }
        double rounding = head - rest - tail;
        return scaledLessOne(rest, rest * (error - rounding) - rounding - halfSquare, power);
    }

    /** (1 + rest - error) * 2^power - 1, in the order that loses least. */
    private static double scaledLessOne(double rest, double error, int power) {
        if (power == -1) {
            return 0.5 * (rest - error) - 0.5;
        }
        if (power == 1) {
            return rest < -0.25 ? -2 * (error - (rest + 0.5)) : 1 + 2 * (rest - error);
        }
        if (power < 0 || power > 56) {
            return Words.scaled(1 - (error - rest), power) - 1;
        }
        double one = Words.scaled(1, -power);
        return Words.scaled(power < 20 ? 1 - one - (error - rest) : rest - (error + one) + 1, power);
    }

    /** Does not overflow before the result does. */
    private static double halfExponential(double x) {
        if (Words.magnitude(x) < 0x40862e42) {
            return 0.5 * StrictMath.exp(x);
        }
        double root = StrictMath.exp(0.5 * x);
        return x > 0x1.633ce8fb9f87dp9 ? Double.POSITIVE_INFINITY : 0.5 * root * root;
    }

    static double sine(double x) {
        double size = Math.abs(x);
        if (size < 0x1p-28) {
            return x;
        }
        if (!(size < LARGE)) {
            return Math.copySign(halfExponential(size), x);
        }
        double growth = exponentialLessOne(size);
        double twice = size < 1 ? 2 * growth - growth * growth / (growth + 1) : growth + growth / (growth + 1);
        return Math.copySign(0.5 * twice, x);
    }

    static double cosine(double x) {
        double size = Math.abs(x);
        if (Words.magnitude(x) < 0x3fd62e43) {
            double growth = exponentialLessOne(size);
            return 1 + growth * growth / (2 * (1 + growth));
        }
        if (!(size < LARGE)) {
            return halfExponential(size);
        }
        double exponential = StrictMath.exp(size);
        return 0.5 * exponential + 0.5 / exponential;
    }

    static double tangent(double x) {
        double size = Math.abs(x);
        if (x != x || size < 0x1p-55) {
            return x;
        }
        if (size >= LARGE) {
            return Math.copySign(1, x);
        }
        double growth = exponentialLessOne(size < 1 ? -2 * size : 2 * size);
        return Math.copySign(size < 1 ? -growth / (growth + 2) : 1 - 2 / (growth + 2), x);
    }
}
