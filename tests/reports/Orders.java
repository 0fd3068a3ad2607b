// One site of each verdict. The test holds them against the counts of a run.
import java.util.ArrayList;
import java.util.List;

public class Orders {
    record Money(long cents) {}

    static final class Line {
        final int quantity;

        Line(int quantity) {
            this.quantity = quantity;
        }
    }

    static final List<Object> AUDIT = new ArrayList<>();
    static Object latest;

    static long price(int seed) {
        Money net = new Money(seed * 7L); // scalar
        return net.cents() * 2;
    }

    static long tally(int seed) {
        int[] digits = new int[10]; // stack
        for (int rest = seed; rest > 0; rest /= 10) {
            digits[rest % 10]++;
        }
        return digits[seed % 10];
    }

    static long spread(int seed) {
        long[] shares = new long[seed % 9 + 1]; // region
        shares[seed % shares.length] = seed;
        return shares[0];
    }

    static long sample(int seed) {
        Line line = new Line(seed); // partial
        if (seed % 1000 == 0) {
            AUDIT.add(line);
        }
        return line.quantity;
    }

    static void remember(Object order) {
        latest = order; // <script>document.title = "injected"</script>
    }

    static long record(int seed) {
        Line line = new Line(seed); // heap
        remember(line);
        return line.quantity;
    }

    static Money make(int seed) {
        return new Money(seed); // mixed
    }

    static long locked(int seed) {
        Object lock = new Object();
        synchronized (lock) { // removed
            return make(seed).cents();
        }
    }

    static long checkout(int seed) {
        return price(seed) + tally(seed) + spread(seed);
    }

    public static void main(String[] args) {
        long total = 0;
        for (int seed = 0; seed < 20_000; seed++) {
            total += checkout(seed) + sample(seed) + record(seed) + locked(seed);
        }
        latest = make(args.length);
        System.out.println(total + " " + AUDIT.size() + " " + latest);
    }
}
