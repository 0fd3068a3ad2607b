// Structures held only by local variables are freed once those are dead, in the frame that goes on running.
// env: CAPTIVE_OPTIONS=-Xmx32m
// also-flags: -O0
// also-flags: --target aarch64-unknown-linux-gnu
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;

public class DroppedLocals {
    record Link(Link next, int[] payload) {}

    /** Needs most of the heap. */
    static int refill() {
        List<byte[]> blocks = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            blocks.add(new byte[100_000]);
        }
        return blocks.size();
    }

    static void weakly() {
        for (int round = 0; round < 3; round++) {
            Object strong = new StringBuilder("round ").append(round);
            WeakReference<Object> weak = new WeakReference<>(strong);
            System.gc();
            System.out.println(weak.get() + " is " + strong);
            strong = null;
            System.gc();
            System.out.println(weak.get());
        }
    }

    public static void main(String[] args) {
        List<long[]> list = new ArrayList<>();
        try {
            while (true) {
                list.add(new long[10_000]);
            }
        } catch (OutOfMemoryError e) {
            boolean filled = list.size() > 100;
            list = null;
            System.out.println("list " + filled + " " + refill());
        }

        try {
            Link chain = null;
            while (true) {
                chain = new Link(chain, new int[100]);
                if (chain.payload().length == args.length + 7) {
                    System.out.println(chain);
                }
            }
        } catch (OutOfMemoryError e) {
            System.out.println("chain " + refill());
        }

        for (int round = 0; round < 2; round++) {
            Map<Integer, List<int[]>> map = new HashMap<>();
            try {
                for (int i = 0; ; i++) {
                    map.computeIfAbsent(i % 1000, key -> new LinkedList<>()).add(new int[200]);
                }
            } catch (OutOfMemoryError e) {
                map = null;
            }
            System.out.println("map " + refill());
        }
        weakly();
    }
}
