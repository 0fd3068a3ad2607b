// Allocates 10 GB of mixed sizes with 10 MB alive, then fills the heap in several ways and carries on.
// env: CAPTIVE_OPTIONS=-Xmx64m
// stats: heap_bytes > 10000000000
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;

public class SmallHeap {
    record Link(Link next, long[] payload) {}

    static final long[][] live = new long[2500][];
    static long[] newest;
    static Object held;

    static long churn() {
        long random = 1;
        long sum = 0;
        for (long bytes = 0; bytes < 10_000_000_000L; bytes += 8L * newest.length) {
            random = random * 6364136223846793005L + 1442695040888963407L;
            newest = new long[1 + (int) (random >>> 54)];
            newest[newest.length - 1] = random;
            if ((random >>> 20 & 15) == 0) {
                int slot = (int) ((random >>> 30) % live.length);
                long[] old = live[slot];
                sum += old == null ? 0 : old[old.length - 1];
                live[slot] = newest;
            }
        }
        return sum;
    }

    static void fill(int length) {
        try {
            while (true) {
                held = new Link((Link) held, new long[length]);
            }
        } catch (OutOfMemoryError e) {
            held = null;
            System.out.println("full of arrays of " + length + ": " + e.getMessage());
        }
    }

    static void softReferencesGiveWay() {
        List<SoftReference<byte[]>> cache = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            cache.add(new SoftReference<>(new byte[1 << 20]));
        }
        System.out.println("some cleared " + cache.stream().anyMatch(entry -> entry.get() == null));
    }

    public static void main(String[] args) {
        System.out.println("checksum " + churn());
        softReferencesGiveWay();
        for (int length : new int[] {1, 300, 20_000}) {
            fill(length);
        }
        try {
            held = new long[100 << 20];
        } catch (OutOfMemoryError e) {
            System.out.println("too large: " + e.getMessage());
        }
        for (int i = 0; i < 20; i++) {
            held = null;
            held = new byte[28 << 20];
        }
        Runtime runtime = Runtime.getRuntime();
        System.out.println("ordered " + (runtime.freeMemory() <= runtime.totalMemory())
                + " " + (runtime.totalMemory() <= runtime.maxMemory()) + " " + (runtime.maxMemory() <= 64 << 20));
    }
}
