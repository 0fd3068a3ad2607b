// Reaches BigInteger.multiplyToLen, which has C fill an array that it is given.
import java.math.BigInteger;

public class Powers {
    public static void main(String[] args) {
        BigInteger large = BigInteger.valueOf(args.length + 3).shiftLeft(100).setBit(0);
        System.out.println(large.modPow(large, large.add(large).setBit(0)).signum());
    }
}
