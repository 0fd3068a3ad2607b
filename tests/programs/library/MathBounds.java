// Math keeps its error bounds for huge angles near a multiple of a quarter turn, and its special values.
import java.util.function.DoubleUnaryOperator;

public class MathBounds {
    /** An angle, and its correctly rounded sine, cosine and tangent. */
    static final double[][] ANGLES = {
        {0x1.81ae0dffa3b33p+959, -0x1.24245af4cd995p-52,
            -0x1.0000000000000p+0, 0x1.24245af4cd995p-52},
        {0x1.b951f1572eba5p+26, -0x1.f54f5227a4e84p-57,
            0x1.0000000000000p+0, -0x1.f54f5227a4e84p-57},
        {0x1.065c829d68730p+39, 0x1.0000000000000p+0,
            0x1.14e87fd83e16cp-56, 0x1.d9574aacb301cp+55},
        {0x1.4c96c11134d36p+578, -0x1.6ec67bcf77522p-58,
            -0x1.0000000000000p+0, 0x1.6ec67bcf77522p-58},
        {0x1.69eab0985179bp+246, -0x1.0000000000000p+0,
            -0x1.61ecec9c577fdp-58, 0x1.72567cb9047a9p+57},
        {0x1.6ac5b262ca1ffp+849, 0x1.0000000000000p+0,
            -0x1.14ae72e6ba22fp-61, -0x1.d9ba9a7975636p+60},
        {0x1.921fb54442d18p+1, 0x1.1a62633145c07p-53,
            -0x1.0000000000000p+0, -0x1.1a62633145c07p-53},
        {0x1.fffffffffffffp+1023, 0x1.452fc98b34e97p-8,
            -0x1.fffe62ecfab75p-1, -0x1.4530cfe729484p-8},
    };

    /** A number, and its correctly rounded decimal logarithm. */
    static final double[][] LOGARITHMS = {
        {0x1.c7349c7954b33p+0, 0x1.ffeefc4bb6826p-3},
        {0x1.b53de77f2ec64p+0, 0x1.dc1f607d3ca04p-3},
        {0x1.85c074383bc31p-1, -0x1.e54d3c676b8dap-4},
    };

    static final double[] EDGES = {
        0, Double.MIN_VALUE, Double.MIN_NORMAL, 1e-9, 0.5, Math.nextDown(1.0), 1, 2, 3, 709.78, 710, 745.2, 0x1p26,
        0x1p53, 1e300, Double.MAX_VALUE, Double.POSITIVE_INFINITY, Double.NaN,
    };

    static void check(String name, double argument, double actual, double expected, int ulps) {
        boolean isSpecial = expected == 0 || !Double.isFinite(expected);
        if (isSpecial ? Double.compare(actual, expected) != 0
                : !(Math.abs(actual - expected) <= ulps * Math.ulp(expected))) {
            System.out.println(name + " of " + argument + " is " + actual + ", not " + expected);
        }
    }

    static void compare(String name, DoubleUnaryOperator fast, DoubleUnaryOperator strict) {
        for (double edge : EDGES) {
            check(name, edge, fast.applyAsDouble(edge), strict.applyAsDouble(edge), 2);
            check(name, -edge, fast.applyAsDouble(-edge), strict.applyAsDouble(-edge), 2);
        }
    }

    public static void main(String[] args) {
        for (double[] row : ANGLES) {
            check("sin", row[0], Math.sin(row[0]), row[1], 1);
            check("cos", row[0], Math.cos(-row[0]), row[2], 1);
            check("tan", row[0], Math.tan(-row[0]), -row[3], 1);
        }
        for (double[] row : LOGARITHMS) check("log10", row[0], Math.log10(row[0]), row[1], 1);
        double power = 1;
        for (int digits = args.length; digits <= 22; digits++, power *= 10) {
            check("log10", power, Math.log10(power), digits, 0);
        }
        compare("sin", Math::sin, StrictMath::sin);
        compare("cos", Math::cos, StrictMath::cos);
        compare("tan", Math::tan, StrictMath::tan);
        compare("exp", Math::exp, StrictMath::exp);
        compare("log", Math::log, StrictMath::log);
        compare("log10", Math::log10, StrictMath::log10);
        for (double edge : EDGES) {
            compare("pow " + edge, x -> Math.pow(x, edge), x -> StrictMath.pow(x, edge));
            compare("pow " + -edge, x -> Math.pow(x, -edge), x -> StrictMath.pow(x, -edge));
        }
        System.out.println(Math.pow(Double.longBitsToDouble(0x7ff0000000000001L + args.length), args.length));
    }
}
