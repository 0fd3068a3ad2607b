// A handler frees what the calls that it ended left in their regions, however rare it seems and wherever it stands.
// env: CAPTIVE_OPTIONS=-Xmx64m
import java.lang.reflect.Method;

public class SkippedReleases {
    static final RuntimeException STOP = new RuntimeException();
    static int sink;

    static int work(int length, int i, int depth) {
        Object[] box = new Object[length]; // expect: region
        box[i % length] = new byte[1 << 20];
        if (depth > 0) {
            return work(length, i, depth - 1) + box.length;
        }
        if (box[i * 7 % length] != STOP) {
            throw STOP;
        }
        return 0;
    }

    static void step(int operation, int length, int i, int depth) {
        try {
            switch (operation) {
                case 0 -> work(length, i, 1);
                case 1 -> work(length + 1, i, 1);
                case 2 -> sink += 2;
                case 3 -> sink ^= 3;
                case 4 -> sink *= 5;
                case 5 -> sink -= 7;
                case 6 -> sink >>= 1;
                case 7 -> sink |= 8;
                case 8 -> sink += i;
                case 9 -> sink ^= i;
                case 10 -> sink -= i;
                default -> sink++;
            }
        } catch (RuntimeException stopped) {
            sink++;
        }
        if (depth > 0) {
            step(operation, length, i, depth - 1);
        }
    }

    public static void main(String[] args) throws Exception {
        for (int i = 0; i < 1200; i++) {
            step(i % 12, args.length + 2, i, 1);
        }
        // The handler in FutureTask is far from the code that is expected to run.
        Method run = Class.forName("java.util.concurrent.FutureTask").getMethod("run");
        for (int i = 0; i < 300; i++) {
            int round = i;
            run.invoke(new java.util.concurrent.FutureTask<>(() -> work(args.length + 2, round, 1)));
        }
        System.out.println(sink);
    }
}
