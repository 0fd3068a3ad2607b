// Exceptions in tasks. The earliest one is thrown, with the trace and the state of the sequential program.
// flags: --parallel
// env: CAPTIVE_PARALLEL_STRESS=1
// also-env: CAPTIVE_GC_STRESS=16; CAPTIVE_THREADS=4
// also-env: CAPTIVE_PARALLEL_STRESS=0
// also-flags: --target aarch64-unknown-linux-gnu
// stderr: same
// stats: stolen_tasks > 0
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32;

public class Failures {
    static int laps;
    static long seen;

    static long stir(long value) {
        for (int i = 0; i < laps; i++) {
            value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        }
        return value;
    }

    static long check(int input) {
        if (input % 7 == 3) {
            System.out.println("refusing " + input + " in " + Thread.currentThread().getName());
            throw new IllegalArgumentException(String.format("input %d", input));
        }
        return stir(input);
    }

    static void earliestOfMany(int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) sum += check(i); // parallel
        System.out.println(sum);
    }

    static void tailsRunUpToTheFailure(List<Integer> inputs, int count) {
        for (int i = 0; i < count; i++) { // parallel: in order
            long value = stir(stir(inputs.get(i)));
            seen = seen * 31 + value;
        }
    }

    static void failingTail(int count) {
        for (int i = 0; i < count; i++) { // parallel: in order
            long value = stir(check(i < 10 ? 0 : i));
            seen = (seen + value) / (i - 5);
        }
    }

    /** It never ends for zero. */
    static int collatz(long value) {
        int steps = 0;
        for (; value != 1; steps++) value = value % 2 == 0 ? value / 2 : 3 * value + 1;
        return steps;
    }

    static void laterIterationsNeverEnd(int[] inputs) {
        int steps = 0;
        for (int input : inputs) steps += collatz(1000 / input); // parallel
        System.out.println(steps);
    }

    static void laterBodiesNeverEnd(int count, int last) {
        for (int i = 0; i < count; i++) { // parallel: in order
            long value = collatz(i <= last ? 27 : 0) + stir(i);
            seen = (seen + value) / (i - last);
        }
    }

    static final class Node {
        Node left;
        Node right;
        int divisor;

        Node(int depth, int id) {
            divisor = id == 37 || id == 53 ? 0 : id > 53 ? 5000 : 1;
            if (depth > 0) {
                left = new Node(depth - 1, 2 * id);
                right = new Node(depth - 1, 2 * id + 1);
            }
        }

        long sum() {
            long own = collatz(1000 / divisor);
            return left == null ? own : own + left.sum() + right.sum(); // parallel
        }
    }

    static int depth(int n) {
        return n == 0 ? 0 : depth(n + 1) + depth(n + 2); // parallel
    }

    static void caughtInside(int count) {
        long[] values = new long[count];
        for (int i = 0; i < count; i++) { // parallel
            try {
                values[i] = stir(100 / (i % 3));
            } catch (ArithmeticException e) {
                values[i] = -1;
            }
        }
        System.out.println(Arrays.hashCode(values));
    }

    static void caughtAround(int count) {
        long[] values = new long[count];
        try {
            for (int i = 0; i < values.length; i++) values[i] = stir(100 / (i - 4)); // parallel
        } catch (ArithmeticException e) {
            System.out.println("caught " + e.getMessage());
        }
    }

    static void wrapped(List<Integer> inputs) {
        List<Integer> done = new ArrayList<>();
        long sum = 0;
        for (Integer input : inputs) { // parallel
            try {
                sum += stir(stir(100 / (input - 7)));
                done.add(input);
            } catch (ArithmeticException e) {
                throw new IllegalStateException(e);
            }
        }
        System.out.println(sum + " " + done);
    }

    static void fill(long[] values) {
        for (int i = 0; i < values.length; i++) values[i] = stir(100 / (i - 4)); // sequential: after an exception
    }

    static void observed(int count) {
        long[] values = new long[count];
        try {
            fill(values);
        } catch (ArithmeticException e) {
            System.out.println("stopped");
        }
        System.out.println(Arrays.hashCode(values));
    }

    static void observedByC(int count) {
        byte[] bytes = new byte[count];
        try {
            for (int i = 0; i < count; i++) bytes[i] = (byte) stir(100 / (i - 4)); // sequential: after an exception
        } catch (ArithmeticException e) {
            CRC32 checksum = new CRC32();
            checksum.update(bytes);
            System.out.println(checksum.getValue());
        }
    }

    static void attempt(Runnable action) {
        try {
            action.run();
        } catch (RuntimeException e) {
            e.printStackTrace();
        }
        System.out.println("seen " + seen);
    }

    public static void main(String[] args) {
        laps = 20 + args.length;
        int count = 40 + args.length;
        attempt(() -> earliestOfMany(count));
        List<Integer> inputs = new ArrayList<>(List.of(1, 2, 3, 4, 5, 6, 7, 8));
        attempt(() -> tailsRunUpToTheFailure(inputs, count));
        attempt(() -> failingTail(count));
        attempt(() -> laterIterationsNeverEnd(new int[] {1, 2, 3, 0, 5000, 4, 5000, 5000}));
        for (int last : new int[] {1, 9, 17}) attempt(() -> laterBodiesNeverEnd(4 * count, last));
        attempt(() -> System.out.println(new Node(count / 8, 1).sum()));
        try {
            System.out.println(depth(count));
        } catch (StackOverflowError e) {
            System.out.println("too deep");
        }
        attempt(() -> wrapped(inputs));
        caughtInside(count);
        caughtAround(count);
        observed(count);
        observedByC(count);
        long[] last = new long[count];
        for (int i = 0; i < count; i++) last[i] = check(count - i); // parallel
        System.out.println(last[0]);
    }
}
