// BigInteger multiplies pairs of digits: odd and even lengths, and digits that make every carry run.
import java.math.BigInteger;

public class LongProducts {
    static final BigInteger AT_BUILD_TIME = BigInteger.TEN.pow(300).modPow(BigInteger.TEN, BigInteger.valueOf(77));
    static long state = 1;

    static BigInteger number(int digits, boolean allOnes) {
        BigInteger number = BigInteger.ZERO;
        for (int i = 0; i < digits; i++) {
            state = state * 6364136223846793005L + 1442695040888963407L;
            number = number.shiftLeft(32).or(BigInteger.valueOf(allOnes ? 0xffffffffL : state >>> 32));
        }
        return number;
    }

    public static void main(String[] args) {
        System.out.println(AT_BUILD_TIME);
        int[] lengths = {1, 2, 3, 4, 5, 8, 19, 21, 32, 79, 81, 130};
        for (int aLength : lengths) {
            int digest = 0;
            for (int bLength : lengths) {
                for (int ones = 0; ones < 4; ones++) {
                    BigInteger a = number(aLength, (ones & 1) != 0);
                    BigInteger b = number(bLength, (ones & 2) != 0);
                    digest = digest * 31 + a.multiply(b).hashCode() + a.multiply(a).hashCode();
                    digest = digest * 31 + a.modPow(number(2, false), b.setBit(0)).hashCode();
                    digest = digest * 31 + b.subtract(BigInteger.ONE).modPow(BigInteger.TEN, b).hashCode();
                }
            }
            System.out.println(aLength + " " + digest);
        }
    }
}
