// What is worked out ahead of the work must be what the work itself finds, also where a part of it would fail.
// flags: --parallel
// also-flags: -O0
// env: CAPTIVE_PARALLEL_STRESS=1
// stats: stolen_tasks > 0
import java.lang.reflect.Array;
import java.util.Arrays;

public class Ahead {
    static int laps;

    static long stir(long value) {
        for (int i = 0; i < laps; i++) {
            value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        }
        return value;
    }

    static final class Layout {
        int stride = 1;
    }

    static void beyondTable(long[] state, int[] slots, int count) {
        for (int i = 0; i < count; i++) { // parallel
            int slot = i < slots.length ? slots[i] : 0;
            state[slot] = stir(state[slot] + i);
        }
    }

    static void nullGuard(long[] state, Layout[] layouts) {
        for (int i = 0; i < layouts.length; i++) { // parallel
            Layout layout = layouts[i];
            int slot = layout == null ? 0 : i * layout.stride;
            state[slot] = stir(state[slot] + i);
        }
    }

    static void zeroGuard(long[] state, int[] divisors) {
        for (int i = 0; i < divisors.length; i++) { // parallel
            int divisor = divisors[i];
            int slot = divisor != 0 ? i + 12 / divisor : 0;
            state[slot] = stir(state[slot] + i);
        }
    }

    static void chosenRow(long[][] rows, int[] slots, int count) {
        for (int i = 0; i < count; i++) { // parallel
            long[] row = rows[i < slots.length ? slots[i] : 0];
            row[0] = stir(row[0] + i);
        }
    }

    static void chosenLimit(long[] state, int[] starts, int[] ends, int count) {
        for (int i = 0; i < count; i++) { // parallel
            int end = i < ends.length ? ends[i] : 1;
            for (int j = starts[i]; j < end; j++) state[j] = stir(state[j] + i);
        }
    }

    /** The first lap writes, and leaves before it reads the stride. */
    static void stepLeftOut(long[] state, int[] starts, Layout layout, int width) {
        for (int i = 0; i < starts.length; i++) { // parallel
            for (int j = 0, k = starts[i] * width; j < width; j++) {
                state[k] = stir(state[k] + i);
                if (layout == null) break;
                k += layout.stride;
            }
        }
    }

    static void stepOfNoLap(long[] state, int[] starts, int width) {
        for (int i = 0; i < starts.length; i++) { // parallel
            int k = starts[i];
            for (int j = 0; j < width; j++) k += 12 / width;
            state[k] = stir(state[k] + i);
        }
    }

    static void reflectedTable(long[] state, short[] slots) {
        for (int i = 0; i < slots.length; i++) { // parallel
            state[slots[i]] = stir(state[slots[i]] + i);
        }
    }

    static final IllegalStateException BUSY = new IllegalStateException();
    static int attempts;

    static int flaky(int value) {
        if (++attempts % 3 != 0) throw BUSY;
        return value + attempts;
    }

    /** The tail begins with a call that an inner loop repeats. */
    static long retried(int count) {
        long total = 0;
        for (int i = 0; i < count; i++) { // parallel
            long value = stir(stir(i));
            int more;
            while (true) {
                try {
                    more = flaky(i);
                    break;
                } catch (IllegalStateException again) {
                    continue;
                }
            }
            total += value * more;
        }
        return total;
    }

    static class Shape {
        long size = 3;
    }

    static final class Wide extends Shape {
        long[] parts = {1, 2};
    }

    static final class Narrow extends Shape {
        long part = 0x0777777707777777L;
    }

    static long slow(long value, int depth) {
        return depth == 0 ? stir(value) : slow(value + 1, depth - 1) * 3;
    }

    static long sizeOf(Shape shape, int depth) {
        return depth == 0 ? shape.size : sizeOf(shape, depth - 1) * 3;
    }

    static long partOf(Wide wide, int depth) {
        return depth == 0 ? wide.parts[1] : partOf(wide, depth - 1) * 3;
    }

    static Shape present(Shape shape) {
        if (shape == null) throw new IllegalArgumentException();
        return shape;
    }

    static Wide same(Wide wide) {
        return wide;
    }

    static long afterNullCheck(Shape shape, int depth) {
        long first = slow(1, depth) + shape.size; // parallel
        return first + sizeOf(shape, depth);
    }

    static long afterCalleesCheck(Shape shape, int depth) {
        return slow(2, depth) + sizeOf(present(shape), depth); // parallel
    }

    static long afterCastOfArgument(Shape shape, int depth) {
        return slow(3, depth) + partOf(same((Wide) shape), depth); // parallel
    }

    static long afterCastOfArray(Shape[] shapes, int depth) {
        return slow(4, depth) + partOf(((Wide[]) shapes)[0], depth); // parallel
    }

    /** Each iteration checks what the next one uses. */
    static long checkedBefore(Shape[] shapes) {
        long total = 0;
        Shape previous = new Shape();
        for (int i = 0; i < shapes.length; i++) { // parallel
            total += stir(stir(stir(stir(previous.size + i))));
            previous = shapes[i];
            total += previous.size;
        }
        return total;
    }

    static void checks(Shape shape, Shape[] shapes, int depth) {
        for (int kind = 0; kind < 5; kind++) {
            try {
                System.out.println(switch (kind) {
                    case 0 -> afterNullCheck(shape, depth);
                    case 1 -> afterCalleesCheck(shape, depth);
                    case 2 -> afterCastOfArgument(shape, depth);
                    case 3 -> afterCastOfArray(shapes, depth);
                    default -> checkedBefore(shapes);
                });
            } catch (RuntimeException e) {
                System.out.println(e.getClass());
            }
        }
    }

    static long[] state;

    static void report(String name) {
        System.out.println(name + " " + Arrays.hashCode(state));
        state = new long[state.length];
    }

    public static void main(String[] args) {
        laps = 200 + args.length;
        int count = 40 + args.length;
        state = new long[count];
        int[] few = {1, 2, 3, 4}, zeros = new int[count];
        beyondTable(state, few, count);
        report("beyond the table");
        Layout[] layouts = new Layout[count];
        layouts[1] = new Layout();
        nullGuard(state, layouts);
        report("null guard");
        zeroGuard(state, zeros);
        report("zero guard");
        long[][] rows = new long[5][1];
        chosenRow(rows, few, count);
        System.out.println(Arrays.deepToString(rows));
        chosenLimit(state, zeros, new int[] {1}, count);
        report("chosen limit");
        for (Layout layout : new Layout[] {null, new Layout()}) {
            stepLeftOut(state, zeros, layout, 2 + args.length);
            report("step left out");
        }
        stepOfNoLap(state, zeros, args.length);
        report("step of no lap");
        reflectedTable(state, (short[]) Array.newInstance(short.class, count));
        report("reflected table");
        System.out.println(BUSY + " " + retried(count));

        int depth = 3 + args.length;
        checks(new Wide(), new Wide[] {new Wide(), new Wide(), new Wide()}, depth);
        checks(null, new Shape[] {new Narrow(), new Shape(), null, new Shape(), new Shape()}, depth);
        checks(new Narrow(), new Narrow[] {new Narrow()}, depth);
    }
}
