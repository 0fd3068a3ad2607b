// A loop that is always short soon stops forking, also when its lengths differ and one of them fills a batch.
// flags: --parallel
// env: CAPTIVE_THREADS=2
// stats: parallel_jobs > 0
// stats: parallel_jobs < 5000
public class SmallWork {
    static long stir(long value, int laps) {
        for (int i = 0; i < laps; i++) value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        return value;
    }

    static void fill(long[] values, int count, int laps) {
        for (int i = 0; i < count; i++) values[i] = stir(values[i] + 1, laps);
    }

    public static void main(String[] args) {
        long[] values = new long[8];
        for (int round = 0; round < 300_000; round++) fill(values, round % 3 == 2 ? 5 : 0, 2 + args.length);
        System.out.println(values[4]);
    }
}
