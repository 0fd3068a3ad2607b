// Loops that run on vectors, at every short length and around each multiple of a wide step, with arrays that alias and
// overlap.
// also-env: CAPTIVE_OPTIONS=-XX:MaxVectorSize=32
// also-env: CAPTIVE_OPTIONS=-XX:MaxVectorSize=16
// also-flags: --target aarch64-unknown-linux-gnu
import java.util.Arrays;
import java.util.Random;

public class VectorLoops {
    static final Random random = new Random(7);
    static final int SLACK = 24;

    static final class Data {
        final byte[] bytes;
        final char[] chars;
        final short[] shorts;
        final int[] ints;
        final long[] longs;
        final float[] floats;
        final double[] doubles;

        Data(int n) {
            bytes = new byte[n];
            chars = new char[n];
            shorts = new short[n];
            ints = new int[n];
            longs = new long[n];
            floats = new float[n];
            doubles = new double[n];
            for (int i = 0; i < n; i++) {
                long bits = random.nextLong();
                bytes[i] = (byte) bits;
                chars[i] = (char) (bits >> 3);
                shorts[i] = (short) (bits >> 5);
                ints[i] = (int) (bits >> 7);
                longs[i] = bits;
                floats[i] = i % 11 == 3 ? Float.NaN : (float) random.nextGaussian();
                doubles[i] = i % 13 == 4 ? -0.0 : random.nextGaussian();
            }
        }

        int digest() {
            return Arrays.deepHashCode(new Object[] {bytes, chars, shorts, ints, longs, floats, doubles});
        }
    }

    interface Kernel {
        /** {@code a} and {@code b} may be the same, and {@code k} is a small shift of an index. */
        long run(Data a, Data b, int n, int k);
    }

    static void check(String name, Kernel kernel) {
        long digest = 0;
        for (int n = 0; n < 390; n++) {
            int[] shifts = n < 70 ? new int[] {0, 1, 3, 7, 8, 15, 16, 17}
                    : n < 135 || (n + 2) % 64 < 5 ? new int[] {0, n % 18} : new int[0];
            for (int k : shifts) {
                Data a = new Data(n + SLACK);
                Data b = new Data(n + SLACK);
                digest = digest * 31 + kernel.run(a, b, n, k) + kernel.run(b, b, n, k) + a.digest() + b.digest();
            }
        }
        System.out.println(name + " " + digest);
    }

    static void elementWise() {
        check("doubles", (a, b, n, k) -> {
            for (int i = 0; i < n; i++) a.doubles[i] += 1.5 * b.doubles[i + k];
            for (int i = k; i < n; i++) a.doubles[i] = Math.sqrt(Math.abs(b.doubles[i - k])) / -a.doubles[i];
            for (int i = 0; i < n; i++) a.doubles[i] = b.doubles[i] - b.doubles[i + 1] * b.doubles[i + 2] + a.ints[i];
            return 0;
        });
        check("floats", (a, b, n, k) -> {
            for (int i = 0; i <= n; i++) a.floats[i + k] = b.floats[i] * a.ints[i] - i;
            for (int i = 0; i < n; i++) a.floats[i] = b.floats[i] < 0.25f ? b.floats[i] : 2;
            return 0;
        });
        check("ints", (a, b, n, k) -> {
            for (int i = 0; i < n; i++) a.ints[i + k] = (b.ints[i] << k + 30) ^ b.ints[i] >>> 3 | b.ints[i] >> 9 & i;
            for (int i = 0; i < n; i++) a.ints[i] = Math.max(Math.abs(b.ints[i] * i), -b.ints[i + k]);
            for (int i = 0; i < n; i++) a.ints[i] = (byte) b.ints[i] + (char) b.ints[i] + (short) (b.ints[i] >> 4);
            for (int i = 0; i < n; i++) a.ints[i] = a.ints[i] > b.ints[i + k] ? i : k;
            return 0;
        });
        check("longs", (a, b, n, k) -> {
            for (int i = 0; i < n; i++) a.longs[i] = (b.longs[i + k] >> 7) - (b.longs[i] << k + 60) + a.ints[i];
            for (int i = 0; i < n; i++) a.longs[i + 1] = Math.abs(a.longs[i]) >>> 1;
            return 0;
        });
        check("narrow", (a, b, n, k) -> {
            for (int i = 0; i < n; i++) a.chars[i] = (char) (b.bytes[i + k] & 0xff);
            for (int i = 0; i < n; i++) a.bytes[i + k] = (byte) (b.bytes[i] * 3 + b.shorts[i] >> 2);
            for (int i = 0; i < n; i++) a.shorts[i] = (short) (b.chars[i] - b.bytes[i]);
            for (int i = 0; i < n; i++) a.bytes[i] = b.bytes[i + k];
            for (int i = 0; i < n; i++) a.chars[i + k] = (char) b.shorts[i];
            for (int i = 0, to = k; i < n; i++) a.shorts[to++] = (short) (b.shorts[i] + to);
            Arrays.fill(b.bytes, k, k + n / 2, (byte) -k);
            Arrays.fill(b.chars, k, k + n / 2, (char) -k);
            return 0;
        });
    }

    static void wideOnly() {
        check("bytes in their own lanes", (a, b, n, k) -> {
            for (int i = k; i < n; i++) a.bytes[i] ^= (byte) (b.bytes[i] + k);
            for (int i = 0; i < n; i++) a.bytes[i] = (byte) (-a.bytes[i] | b.bytes[i] & 0x55);
            for (int i = 64; i < n; i++) a.bytes[i] -= b.bytes[i - 64 + k % 2];
            for (int i = k; i < n; i++) a.shorts[i] = (short) (b.shorts[i] * a.chars[i] - k);
            for (int i = 0; i < n; i++) a.chars[i] = (char) (byte) b.chars[i];
            Arrays.fill(a.longs, k, k + n, -k);
            return 0;
        });
        check("comparisons", (a, b, n, k) -> {
            int[] x = a.ints;
            float[] f = a.floats;
            float[] g = b.floats;
            for (int i = 0; i < n; i++) x[i] += (b.ints[i] & 3) == k ? 5 : x[i];
            for (int i = 0; i < n; i++) x[i] ^= (b.bytes[i] & 7) != k ? 1 : 0;
            for (int i = 0; i < n; i++) x[i] += (b.ints[i] & 15) <= k ? 3 : 9;
            for (int i = 0; i < n; i++) x[i] += (b.ints[i] & 15) >= k ? 3 : 7;
            for (int i = 0; i < n; i++) x[i] += f[i] == g[i] ? 1 : 0;
            for (int i = 0; i < n; i++) x[i] += f[i] != g[i + 1] ? 2 : 0;
            for (int i = 0; i < n; i++) x[i] += f[i] <= g[i] ? 4 : 0;
            for (int i = 0; i < n; i++) x[i] += f[i] > g[i + k] ? 8 : 0;
            for (int i = 0; i < n; i++) x[i] += f[i] >= g[i] ? 16 : 0;
            for (int i = 0; i < n; i++) f[i] = (float) Math.abs(-g[i]) / f[i];
            return 0;
        });
        check("mixed widths", (a, b, n, k) -> {
            long all = -1;
            int hash = 1;
            for (int i = 0; i < n; i++) {
                a.ints[i] += i;
                a.longs[i] = -b.longs[i] + i;
                all &= b.longs[i] | 0x0ff0_0000_0000_0ff0L;
                hash = 31 * hash + b.ints[i];
            }
            return all + hash;
        });
    }

    static void reductions() {
        check("sums", (a, b, n, k) -> {
            int narrow = k;
            long wide = -k;
            for (int i = 0; i < n; i++) narrow += a.bytes[i] * b.shorts[i + k];
            for (int i = k; i < n; i++) wide += a.ints[i];
            for (int i = 0; i < n; i++) wide ^= a.longs[i];
            for (int i = 0; i < n; i++) narrow += a.ints[i] < b.ints[i] ? 1 : 0;
            return wide + narrow;
        });
        check("extremes", (a, b, n, k) -> {
            int least = k;
            int most = -k;
            int any = 0;
            for (int i = 0; i < n; i++) {
                least = Math.min(least, a.ints[i]);
                most = Math.max(b.shorts[i], most);
                any |= 1 << 20 & a.ints[i];
            }
            return (long) least * 31 + most + any;
        });
        check("hashes", (a, b, n, k) -> {
            int hash = k;
            for (int i = 0; i < n; i++) hash = 31 * hash + (a.bytes[i] & 0xff);
            for (int i = k; i < n; i++) hash = b.ints[i] + hash * -7;
            return hash;
        });
        check("running totals", (a, b, n, k) -> {
            int total = 0;
            double inOrder = 0;
            for (int i = 0; i < n; i++) b.ints[i] = total += a.ints[i];
            for (int i = 0; i < n; i++) inOrder += a.doubles[i];
            return total + Double.doubleToLongBits(inOrder);
        });
    }

    public static void main(String[] args) {
        elementWise();
        wideOnly();
        reductions();
        check("overrun", (a, b, n, k) -> {
            try {
                for (int i = 0; i < n + SLACK; i++) a.ints[i] = b.ints[i + k] + 1;
                return 0;
            } catch (ArrayIndexOutOfBoundsException e) {
                return e.getMessage().hashCode();
            }
        });
    }
}
