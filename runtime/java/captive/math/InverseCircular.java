package captive.math;

/** The inverses of sine, cosine and tangent with fdlibm's results. */
final class InverseCircular {
    private static final double HALF_PI = Math.PI / 2;
    private static final double HALF_PI_TAIL = 0x1.1a62633145c07p-54;

    private InverseCircular() {}

    /** asin(x)/x - 1, from the square of x. */
    private static double arcSineExcess(double square) {
        double above = square * (0x1.5555555555555p-3 + square * (-0x1.4d61203eb6f7dp-2
                + square * (0x1.9c1550e884455p-3 + square * (-0x1.48228b5688f3bp-5
                + square * (0x1.9efe07501b288p-11 + square * 0x1.23de10dfdf709p-15)))));
        double below = 1 + square * (-0x1.33a271c8a2d4bp1 + square * (0x1.02ae59c598ac8p1
                + square * (-0x1.6066c1b8d0159p-1 + square * 0x1.3b8c5b12e9282p-4)));
        return above / below;
    }

    /** What the square root has beyond its high word. */
    private static double rootTail(double square, double root) {
        double head = Words.shortened(root);
        return (square - head * head) / (root + head);
    }

    static double arcSine(double x) {
        double size = Math.abs(x);
        if (!(size < 1)) {
            return size == 1 ? x * HALF_PI : Double.NaN;
        }
        if (size < 0.5) {
            return size < 0x1p-27 ? x : x + x * arcSineExcess(x * x);
        }
        double square = (1 - size) * 0.5;
        double root = Math.sqrt(square);
        double excess = arcSineExcess(square);
        if (Words.magnitude(x) >= 0x3fef3333) {
            return Math.copySign(HALF_PI - (2 * (root + root * excess) - HALF_PI_TAIL), x);
        }
        double small = 2 * root * excess - (HALF_PI_TAIL - 2 * rootTail(square, root));
        return Math.copySign(Math.PI / 4 - (small - (Math.PI / 4 - 2 * Words.shortened(root))), x);
    }

    static double arcCosine(double x) {
        double size = Math.abs(x);
        if (!(size < 1)) {
            return x == 1 ? 0 : x == -1 ? Math.PI : Double.NaN;
        }
        if (size < 0.5) {
            return HALF_PI - (x - (HALF_PI_TAIL - x * arcSineExcess(x * x)));
        }
        double square = (1 - size) * 0.5;
        double root = Math.sqrt(square);
        double excess = arcSineExcess(square) * root;
        return x < 0
                ? Math.PI - 2 * (root + (excess - HALF_PI_TAIL))
                : 2 * (Words.shortened(root) + (excess + rootTail(square, root)));
    }

    /** x - atan(x) for a small x. */
    private static double arcTangentShortfall(double x) {
        double square = x * x;
        double fourth = square * square;
        double added = square * (0x1.555555555550dp-2 + fourth * (0x1.24924920083ffp-3
                + fourth * (0x1.745cdc54c206ep-4 + fourth * (0x1.10d66a0d03d51p-4
                + fourth * (0x1.97b4b24760debp-5 + fourth * 0x1.0ad3ae322da11p-6)))));
        double taken = fourth * (0x1.999999998ebc4p-3 + fourth * (0x1.c71c6fe231671p-4
                + fourth * (0x1.3b0f2af749a6dp-4 + fourth * (0x1.dde2d52defd9ap-5 + fourth * 0x1.2b4442c6a6c2fp-5))));
        return x * (added - taken);
    }

    private static double pastKnownAngle(double head, double tail, double x) {
        return head - (arcTangentShortfall(x) - tail - x);
    }

    static double arcTangent(double x) {
        double size = Math.abs(x);
        double angle;
        if (size < 0.4375) {
            angle = size < 0x1p-29 ? size : size - arcTangentShortfall(size);
        } else if (size < 0.6875) {
            angle = pastKnownAngle(0x1.dac670561bb4fp-2, 0x1.a2b7f222f65e2p-56, (2 * size - 1) / (2 + size));
        } else if (size < 1.1875) {
            angle = pastKnownAngle(HALF_PI / 2, HALF_PI_TAIL / 2, (size - 1) / (size + 1));
        } else if (size < 2.4375) {
            angle = pastKnownAngle(0x1.f730bd281f69bp-1, 0x1.007887af0cbbdp-56, (size - 1.5) / (1 + 1.5 * size));
        } else {
            angle = pastKnownAngle(HALF_PI, HALF_PI_TAIL, -1 / size);
        }
        return Math.copySign(angle, x);
    }

    static double angle(double y, double x) {
        if (x != x || y != y) {
            return Double.NaN;
        }
        boolean left = Double.doubleToRawLongBits(x) < 0;
        if (Double.isInfinite(x) && Double.isInfinite(y)) {
            return Math.copySign(left ? 3 * (Math.PI / 4) : Math.PI / 4, y);
        }
        if (y == 0 || Double.isInfinite(x)) {
            return Math.copySign(left ? Math.PI : 0, y);
        }
        if (x == 0 || Double.isInfinite(y)) {
            return Math.copySign(HALF_PI, y);
        }
        int steepness = Words.magnitude(y) - Words.magnitude(x) >> 20;
        double acute = steepness > 60 ? HALF_PI : left && steepness < -60 ? 0 : arcTangent(Math.abs(y / x));
        return Math.copySign(left ? Math.PI - (acute - 2 * HALF_PI_TAIL) : acute, y);
    }
}
