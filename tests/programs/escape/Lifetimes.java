// Loop iterations, merges, rare escapes and regions.
// also-flags: --check-escapes
// also-env: CAPTIVE_GC_STRESS=64
// stats: region_objects > 1000
import java.util.ArrayList;
import java.util.ArrayDeque;
import java.util.LinkedList;
import java.util.List;
import java.util.Optional;

public class Lifetimes {
    static Object published;
    static long sum;

    record Pair(long a, long b) {}

    record Key(int a, int b) {}

    record Link(int value, Link next) {}

    static final class Box {
        long value;
        byte small;
        Box other;
    }

    static final Pair ZERO = new Pair(0, 0);

    static long carriedRoundALoop(int n) {
        Pair pair = ZERO;
        for (int i = 0; i < n; i++) {
            pair = new Pair(pair.b() + i, pair.a() * 3); // expect: stack
        }
        return pair.a() + pair.b();
    }

    static long swapped(int n) {
        Box first = new Box(); // expect: stack
        Box second = new Box(); // expect: stack
        for (int i = 0; i < n; i++) {
            first.value += second.value + i;
            first.small += 100;
            Box third = first;
            first = second;
            second = third;
        }
        return first.value * 3 + second.small;
    }

    static long boxes(int n) {
        Long total = 0L;
        Integer small = n & 63;
        for (int i = 0; i < n; i++) total += i * 50 - 300;
        return total + (small == Integer.valueOf(n & 63) ? 1 : 0);
    }

    static long optional(int n) {
        Optional<Pair> found = n % 3 == 0 ? Optional.empty() : Optional.of(new Pair(n, 1)); // expect: stack
        return found.map(Pair::a).orElse(-1L);
    }

    static long rarelyEscapes(int n) {
        Box box = new Box(); // expect: mixed
        box.value = n;
        box.other = box;
        if (n % 16 == 0) published = box;
        box.value++;
        return box.value + (published == box.other ? ((Box) published).value : 0);
    }

    static long escapesWhileLocked(int n) {
        Box box = new Box();
        synchronized (box) {
            if (n % 16 == 0) published = box;
            return published == box && Thread.holdsLock(published) ? 1 : 0;
        }
    }

    static boolean isListed(Key key, int depth) {
        return depth > 0 && (key.a() + key.b() == depth || isListed(key, depth - 2) || isListed(key, depth - 3));
    }

    static int lookUpThenKeep(int n) {
        Key key = new Key(n % 2, n % 3); // expect: mixed
        if (isListed(key, n % 7)) published = key;
        return published == key ? 1 : 0;
    }

    static Link count(int n) {
        return n == 0 ? null : new Link(n, count(n - 1)); // expect: region
    }

    static long fromRecursion(int n) {
        long total = 0;
        for (Link link = count(n % 20); link != null; link = link.next()) total = total * 3 + link.value();
        return total;
    }

    static long runTimeLength(int n) {
        long[] values = new long[n % 9]; // expect: region
        for (int i = 0; i < values.length; i += 2) values[i] = n;
        long total = 0;
        for (long value : values) total = total * 5 + value;
        return total;
    }

    static long overflows(int n) {
        Link head = null;
        for (int i = 0; i < 30_000 + n; i++) head = new Link(i, head); // expect: mixed
        long total = 0;
        for (; head != null; head = head.next()) total = total * 3 + head.value();
        return total;
    }

    static long twoLifetimes(int n) {
        List<Pair> kept = new ArrayList<>();
        for (int i = 0; i < n % 30; i++) {
            int[] scratch = new int[i + 1]; // expect: region
            scratch[n % scratch.length] = i;
            kept.add(new Pair(scratch[0], i)); // expect: region
        }
        long total = 0;
        for (Pair pair : kept) total = total * 7 + pair.a() + pair.b();
        return total;
    }

    static int throwsPastRelease(int n, int depth) {
        int[] scratch = new int[1000 + n % 5]; // expect: region, however often the release is skipped
        scratch[n % 1000] = n;
        if (depth > 0) return throwsPastRelease(n, depth - 1) + scratch[1];
        if (scratch[n % 7] >= 0) throw new IllegalStateException();
        return scratch[0];
    }

    static int total(Iterable<Integer> values) {
        int total = 0;
        for (int value : values) total += value;
        return total;
    }

    record Range(int end) implements Iterable<Integer> {
        public java.util.Iterator<Integer> iterator() {
            return new java.util.Iterator<>() { // expect: stack
                int next;

                public boolean hasNext() { return next < end; }

                public Integer next() { return next++; }
            };
        }
    }

    public static void main(String[] arguments) {
        List<Integer> numbers = List.of(1, 2, 3);
        List<Iterable<Integer>> sources =
                List.of(numbers, new LinkedList<>(numbers), new ArrayDeque<>(numbers), new Range(4));
        for (int n = 0; n < 400; n++) {
            sum = sum * 31 + carriedRoundALoop(n) + swapped(n) + boxes(n) + optional(n) + rarelyEscapes(n);
            sum = sum * 31 + escapesWhileLocked(n) + lookUpThenKeep(n) + fromRecursion(n) + runTimeLength(n);
            sum = sum * 31 + twoLifetimes(n) + total(sources.get(n % 4)) + (n % 100 == 0 ? overflows(n) : 0);
        }
        for (int n = 0; n < 400; n++) {
            try {
                sum += throwsPastRelease(n, n & 1);
            } catch (IllegalStateException expected) {
                sum++;
            }
        }
        System.out.println(sum);
    }
}
