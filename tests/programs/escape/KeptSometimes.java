// A key goes to the heap only when the map keeps it; an array of a class chosen at run time, and a stack that a callee
// makes and locks, go to a region of their caller.
// also-flags: --check-escapes
// also-env: CAPTIVE_GC_STRESS=16
// stats: percent_bytes_off_heap > 95
// stats: lock_operations < 5000
import java.util.Arrays;
import java.util.HashMap;
import java.util.Stack;

public class KeptSometimes {
    record Key(int row, int column) {}

    static <T> T[] padded(T[] items, int depth) {
        return depth == 0 ? items : padded(Arrays.copyOf(items, items.length + 1), depth - 1);
    }

    static Stack<String> filled(int depth) {
        Stack<String> stack = depth == 0 ? new Stack<>() : filled(depth - 1); // expect: region
        stack.push("x");
        return stack;
    }

    public static void main(String[] args) throws InterruptedException {
        Stack<String> shared = new Stack<>();
        Thread other = new Thread(() -> shared.push("other"));
        other.start();
        other.join();

        HashMap<Key, Integer> counts = new HashMap<>();
        Object[][] kinds = {new String[] {"a"}, new Integer[] {1, 2}, new Key[] {new Key(0, 0)}};
        long sum = 0;
        for (int i = 0; i < 100_000; i++) {
            sum += counts.merge(new Key(i % 5, i % 3), 1, (old, one) -> (old + one) % 100); // expect: mixed
            Object[] longer = padded(kinds[i % 3], 1 + i % 2);
            sum += longer.length + (longer instanceof String[] ? 7 : 0);
            sum += filled(i % 4).size();
        }
        System.out.println(sum + " " + shared + " " + counts.size() + " " + counts.get(new Key(4, 2)));
    }
}
