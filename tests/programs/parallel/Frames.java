// Each iteration hands a large array to its tail. Together they would not fit the heap.
// flags: --parallel
// env: CAPTIVE_OPTIONS=-Xmx32m
// env: CAPTIVE_THREADS=2
// also-env: CAPTIVE_PARALLEL_STRESS=1
// stats: parallel_jobs > 0
public class Frames {
    static double[] frame(int number) {
        double[] samples = new double[1 << 17];
        for (int i = 0; i < samples.length; i++) samples[i] = Math.sqrt(i + number);
        return samples;
    }

    public static void main(String[] args) {
        double level = 0;
        for (int number = 0; number < 200 + args.length; number++) {
            double[] samples = frame(number);
            level = level / 2 + samples[(int) level];
        }
        System.out.println(level);
    }
}
