// A method that recovers from OutOfMemoryError keeps in its frame what cannot hold the dropped structure.
// env: CAPTIVE_OPTIONS=-Xmx16m
import java.util.ArrayList;
import java.util.List;

public class Exhaustion {
    static int sum(int[] values, int depth) { return depth == 0 ? 0 : values[depth % 8] + sum(values, depth - 1); }

    public static void main(String[] args) {
        long total = 0;
        for (int round = 0; round < 3; round++) {
            int[] scratch = new int[8]; // expect: stack
            scratch[round] = round;
            total += sum(scratch, 20 + args.length);
            try {
                List<long[]> hoard = new ArrayList<>();
                while (true) hoard.add(new long[10_000]);
            } catch (OutOfMemoryError e) {
                total += new byte[4_000_000 + args.length].length;
            }
        }
        System.out.println(total);
    }
}
