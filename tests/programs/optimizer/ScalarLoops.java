// Loops whose stores are carried, whose stride is lengthened or that are deleted, where that could go wrong.
import java.util.Arrays;

public class ScalarLoops {
    static long total;
    double sum;

    static void relax(double[] above, double[] row, int n) {
        for (int x = 1; x < n; x++) row[x] += (above[x - 1] + row[x + 1] + row[x - 1]) * 0.25;
    }

    static void accumulate(int[] in, int[] out, int n) {
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < in.length; j++) out[i] += in[j] / (1 + i + j);
        }
    }

    static void twoStores(long[] a, long[] b, int n) {
        for (int i = 1; i < n; i++) {
            a[i] = a[i - 1] * 3 + 1;
            b[i] = i;
        }
    }

    static void sometimes(int[] a, byte[] narrow, int n) {
        for (int i = 1; i < n; i++) {
            int before = a[i - 1];
            if (before % 3 != 0) a[i] = before + 5;
        }
        for (int i = 1; i < n; i++) narrow[i] = (byte) (narrow[i - 1] / 2 + 100);
        for (int i = n - 3; i >= 0; i -= 2) a[i] = a[i + 2] ^ i;
    }

    void addAll(ScalarLoops other, double[] values) {
        for (double value : values) sum += value * other.sum / 64;
        for (int i = 0; i < values.length; i++) total = total * 7 + i;
    }

    static long strides(int from, int to) {
        long hash = 1;
        for (int i = from; i < to; i++) hash = hash * 6364136223846793005L + i;
        for (int i = from; i < to - 3 && to > Integer.MIN_VALUE + 3; i += 3) hash ^= hash * i >>> 7;
        return hash;
    }

    static int idle(int n, int divisor) {
        int last = -1;
        for (int i = 0; i < n; i++) {
            for (int j = n; j > 0; j--) {
                int unused = i * j;
            }
        }
        for (int i = 0; i < n; i++) last = i;
        for (int i = 0; i < n; i++) {
            int failing = 1 / (i - divisor);
        }
        return last;
    }

    public static void main(String[] args) {
        for (int n = 0; n < 23; n++) {
            double[] row = new double[22];
            Arrays.setAll(row, i -> i * i);
            int[] ints = new int[21];
            Arrays.setAll(ints, i -> 100 * i + 1);
            long[] longs = new long[23];
            byte[] narrow = new byte[23];
            ScalarLoops sums = new ScalarLoops();
            sums.sum = n;
            try {
                sums.addAll(n % 2 == 0 ? sums : new ScalarLoops(), row);
                twoStores(longs, n % 2 == 0 ? longs : new long[23], n);
                relax(n % 2 == 0 ? row : row.clone(), row, n);
                accumulate(n % 2 == 0 ? ints : ints.clone(), ints, n);
                sometimes(ints, narrow, n);
                System.out.println(idle(n, 19));
            } catch (RuntimeException failure) {
                System.out.println(failure.getClass());
            }
            int hash = Arrays.deepHashCode(new Object[] {row, ints, longs, narrow});
            System.out.println(hash + " " + sums.sum + " " + total);
            System.out.println(strides(-3, n) + " " + strides(Integer.MAX_VALUE - n, Integer.MAX_VALUE) + " "
                    + strides(Integer.MIN_VALUE, Integer.MIN_VALUE + n));
        }
    }
}
