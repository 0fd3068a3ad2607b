// Searching, comparing and sorting where the runtime's vectors or the radix sort take over, held against plain loops.
// also-env: CAPTIVE_OPTIONS=-XX:MaxVectorSize=16
// also-flags: -O0 --target aarch64-unknown-linux-gnu
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Random;

public class LongScans {
    static final Random random = new Random(3);

    static void require(long found, long expected, String what, int length, int place) {
        if (found != expected) {
            throw new AssertionError(what + " gave " + found + " for " + expected + " at " + place + " of " + length);
        }
    }

    static int plainSearch(String text, String part, int from) {
        for (int place = from; place + part.length() <= text.length(); place++) {
            int same = 0;
            while (same < part.length() && text.charAt(place + same) == part.charAt(same)) same++;
            if (same == part.length()) return place;
        }
        return -1;
    }

    /** The filler shares each byte with the mark, and the text has the ends of the part without its middle. */
    static long strings(char filler, char mark, int length, int place) {
        char[] letters = new char[length];
        Arrays.fill(letters, filler);
        String plain = new String(letters);
        letters[place] = mark;
        String marked = new String(letters);
        int from = place % 19;
        require(marked.indexOf(mark, from), place, "indexOf", length, place);
        require(marked.indexOf(mark, place + 1), -1, "indexOf after", length, place);
        require(marked.compareTo(plain), mark - filler, "compareTo", length, place);
        require(marked.equals(plain) ? 1 : 0, 0, "equals", length, place);
        require(marked.compareTo(new String(letters) + filler), -1, "compareTo longer", length, place);
        require(marked.equals(new String(letters)) ? 1 : 0, 1, "equals a copy", length, place);
        for (String part : new String[] {"" + mark, "" + filler + mark, mark + "" + filler + filler, "aaa", "aba"}) {
            require(marked.indexOf(part, from), plainSearch(marked, part, from), "indexOf " + part, length, place);
        }
        String near = "" + filler + mark + filler;
        require(marked.indexOf(near), plainSearch(marked, near, 0), "indexOf with like ends", length, place);
        return new String(marked.getBytes(StandardCharsets.UTF_8), StandardCharsets.UTF_8).hashCode();
    }

    static void arrays(int length, int place) {
        int skip = place % 9;
        byte[] bytes = new byte[length + skip];
        bytes[place + skip] = 1;
        byte[] zeros = new byte[length];
        require(Arrays.mismatch(bytes, skip, skip + length, zeros, 0, length), place, "bytes", length, place);
        require(Arrays.mismatch(bytes, 0, place, zeros, 0, place), -1, "bytes before", length, place);
        int[] ints = new int[length];
        ints[place] = 1 << place;
        require(Arrays.mismatch(ints, new int[length]), place, "ints", length, place);
        double[] doubles = new double[length];
        double[] others = new double[length];
        doubles[place / 2] = Double.NaN;
        others[place / 2] = Double.longBitsToDouble(-1);
        doubles[place] = -0.0;
        require(Arrays.mismatch(doubles, others), place, "doubles", length, place);
    }

    static long sorts(int length, long mask, boolean hasNan) {
        long[] longs = random.longs(length + 9).map(it -> it & mask).toArray();
        int[] ints = Arrays.stream(longs).mapToInt(it -> (int) (it >> 16)).toArray();
        double[] doubles = Arrays.stream(longs).mapToDouble(it -> it % 7 == 0 ? -0.0 : it % 5 * it / 3.0).toArray();
        doubles[7] = hasNan ? Double.NaN : Double.NEGATIVE_INFINITY;
        float[] floats = new float[doubles.length];
        for (int i = 0; i < floats.length; i++) floats[i] = (float) doubles[i];
        Arrays.sort(longs, 4, 4 + length);
        Arrays.sort(ints, 4, 4 + length);
        Arrays.sort(doubles, 4, 4 + length);
        Arrays.sort(floats, 4, 4 + length);
        for (int i = 5; i < 4 + length; i++) {
            boolean isInOrder = longs[i - 1] <= longs[i] && ints[i - 1] <= ints[i]
                    && Double.compare(doubles[i - 1], doubles[i]) <= 0 && Float.compare(floats[i - 1], floats[i]) <= 0;
            require(isInOrder ? 1 : 0, 1, "sort", length, i);
        }
        return Arrays.deepHashCode(new Object[] {longs, ints, doubles, floats});
    }

    public static void main(String[] args) {
        long hash = 0;
        for (int length = 1; length < 275; length += length < 70 ? 5 : length < 150 ? 1 : 31) {
            for (int place = length - 1; place >= 0; place -= place > length - 4 || length % 16 == 0 ? 1 : 13) {
                hash = 31 * hash + strings('a', 'b', length, place) + strings('a', '\u00e1', length, place);
                hash = 31 * hash + strings('\u0161', '\u6101', length, place) + strings('a', '\u0161', length, place);
                arrays(length, place);
            }
        }
        System.out.println("scans " + hash);
        for (int length : new int[] {399, 400, 401, 799, 800, 801, 2049, 5000}) {
            for (long mask : new long[] {-1, 0x7ff_0000L, 0xffff_f800_07ff_0000L, Long.MIN_VALUE | 0x8000_0001_0000L}) {
                hash = 31 * hash + sorts(length, mask, false) + sorts(length, mask, true);
            }
        }
        System.out.println("sorts " + hash);
    }
}
