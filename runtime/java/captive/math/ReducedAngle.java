package captive.math;

/** An angle as a number of quarter turns plus {@code head + tail}, which lies within an eighth of a turn. */
record ReducedAngle(int quarters, double head, double tail) {
    /** Successive 33-bit pieces of pi/2, each followed by what remains of it. */
    private static final double[] HALF_PI = {
        0x1.921fb544p0, 0x1.0b4611a626331p-34,
        0x1.0b4611a6p-34, 0x1.3198a2e037073p-69,
        0x1.3198a2ep-69, 0x1.b839a252049c1p-104,
    };

    private static final double[] HALF_PI_DIGITS = {
        0x1.921fb4p0, 0x1.4442dp-24, 0x1.846988p-48, 0x1.8cc516p-72, 0x1.01b838p-96,
    };

    /** 2/pi in base 2^24. */
    private static final int[] RECIPROCAL_DIGITS = {
        0xA2F983, 0x6E4E44, 0x1529FC, 0x2757D1, 0xF534DD, 0xC0DB62, 0x95993C, 0x439041, 0xFE5163, 0xABDEBB, 0xC561B7,
        0x246E3A, 0x424DD2, 0xE00649, 0x2EEA09, 0xD1921C, 0xFE1DEB, 0x1CB129, 0xA73EE8, 0x8235F5, 0x2EBB44, 0x84E99C,
        0x7026B4, 0x5F7E41, 0x3991D6, 0x398353, 0x39F49C, 0x845F8B, 0xBDF928, 0x3B1FF8, 0x97FFDE, 0x05980F, 0xEF2F11,
        0x8B5A0A, 0x6D1F6D, 0x367ECF, 0x27CB09, 0xB74F46, 0x3F669E, 0x5FEA2D, 0x7527BA, 0xC7EBE5, 0xF17B3D, 0x0739F7,
        0x8A5292, 0xEA6BFB, 0x5FB11F, 0x8D5D08, 0x560330, 0x46FC7B, 0x6BABF0, 0xCFBC20, 0x9AF436, 0x1DA9E3, 0x91615E,
    };

    private static final int DIGIT_BITS = 24;
    private static final long DIGIT = (1 << DIGIT_BITS) - 1;
    private static final int DIGITS_WANTED = 4;

    /** The angle must be finite, and more than an eighth of a turn from zero. */
    static ReducedAngle of(double x) {
        double size = Math.abs(x);
        int word = Words.magnitude(x);
        ReducedAngle angle = word < 0x4002d97c ? lessOneQuarter(size) : word <= 0x413921fb ? medium(size) : huge(size);
        return x < 0 ? new ReducedAngle(-angle.quarters, -angle.head, -angle.tail) : angle;
    }

    private static ReducedAngle lessOneQuarter(double x) {
        boolean cancels = Words.magnitude(x) == Words.magnitude(HALF_PI[0]);
        double rest = cancels ? x - HALF_PI[0] - HALF_PI[2] : x - HALF_PI[0];
        return difference(1, rest, HALF_PI[cancels ? 3 : 1]);
    }

    private static ReducedAngle difference(int quarters, double rest, double correction) {
        double head = rest - correction;
        return new ReducedAngle(quarters, head, rest - head - correction);
    }

    private static ReducedAngle medium(double x) {
        int quarters = (int) (x * 0x1.45f306dc9c883p-1 + 0.5);
        double rest = x - quarters * HALF_PI[0];
        double correction = quarters * HALF_PI[1];
        boolean mayCancel = quarters >= 32 || Words.magnitude(x) == Words.magnitude(quarters * (Math.PI / 2));
        for (int piece = 2; mayCancel && piece <= 4; piece += 2) {
            if (Words.exponent(x) - Words.exponent(rest - correction) <= (piece == 2 ? 16 : 49)) {
                break;
            }
            double before = rest;
            double step = quarters * HALF_PI[piece];
            rest = before - step;
            correction = quarters * HALF_PI[piece + 1] - (before - rest - step);
        }
        return difference(quarters, rest, correction);
    }

    /** Multiplies by 2/pi in integers, leaving out the digits that give only whole turns. */
    private static ReducedAngle huge(double x) {
        int exponent = Words.exponent(x) - (DIGIT_BITS - 1);
        int skipped = Math.max(0, (exponent - 3) / DIGIT_BITS);
        int scale = exponent - DIGIT_BITS * (skipped + 1);
        for (int last = DIGITS_WANTED; ; ) {
            long[] digits = product(x, skipped, last);
            int top = scale >= 0 ? 1 : 0;
            int fractionBits = DIGIT_BITS * top - scale;
            long leading = top == 1 ? digits[0] << DIGIT_BITS | digits[1] : digits[0];
            int quarters = (int) (leading >> fractionBits);
            boolean roundsUp = (leading >> fractionBits - 1 & 1) != 0;
            digits[0] = 0;
            digits[top] = leading;
            if (roundsUp) {
                negate(digits, top);
            }
            digits[top] &= (1L << fractionBits) - 1;

            int zeros = 0;
            while (digits[zeros] == 0) {
                zeros++;
            }
            if (last - zeros >= DIGITS_WANTED) {
                return inRadians(digits, zeros, scale, roundsUp ? quarters + 1 : quarters, roundsUp ? -1 : 1);
            }
            last = zeros + DIGITS_WANTED;
        }
    }

    /** The first digit takes the carries, so it may be of any size. */
    private static long[] product(double x, int skipped, int last) {
        long significand = Double.doubleToRawLongBits(x) & (1L << 52) - 1 | 1L << 52;
        long[] factor = {significand >> 29, significand >> 5 & DIGIT, significand << 19 & DIGIT};
        long[] digits = new long[last + 1];
        for (int place = last; place >= 0; place--) {
            for (int index = 0; index < factor.length && index <= skipped + place; index++) {
                digits[place] += factor[index] * RECIPROCAL_DIGITS[skipped + place - index];
            }
            if (place > 0) {
                digits[place - 1] = digits[place] >> DIGIT_BITS;
                digits[place] &= DIGIT;
            }
        }
        return digits;
    }

    private static void negate(long[] digits, int top) {
        long borrow = 0;
        for (int place = digits.length - 1; place > top; place--) {
            long digit = borrow - digits[place];
            digits[place] = digit & DIGIT;
            borrow = digit >> DIGIT_BITS;
        }
        digits[top] = borrow - digits[top];
    }

    private static ReducedAngle inRadians(long[] digits, int first, int scale, int quarters, int sign) {
        int overflow = digits[first] > DIGIT ? 1 : 0;
        double[] fraction = new double[digits.length - first + overflow];
        for (int index = 0; index < fraction.length; index++) {
            int place = first + index - overflow;
            long digit = place < first ? digits[first] >> DIGIT_BITS : digits[place] & DIGIT;
            fraction[index] = digit * Words.scaled(1, scale - DIGIT_BITS * place);
        }
        double[] terms = new double[fraction.length];
        double head = 0;
        for (int place = terms.length - 1; place >= 0; place--) {
            for (int index = 0; index < HALF_PI_DIGITS.length && index <= place; index++) {
                terms[place] += HALF_PI_DIGITS[index] * fraction[place - index];
            }
            head += terms[place];
        }
        double tail = -head;
        for (double term : terms) {
            tail += term;
        }
        return new ReducedAngle(quarters, sign * head, sign * tail);
    }
}
