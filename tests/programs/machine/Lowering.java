// What the backend decides for itself: traps, switches, type tests, store checks, copies and stack arguments.
// also-flags: -O0
// also-env: CAPTIVE_GC_STRESS=64
// also-flags: --target aarch64-unknown-linux-gnu
import java.io.Serializable;
import java.lang.reflect.Array;
import java.util.Arrays;

public class Lowering {
    interface Shape {
        int corners();
    }

    interface Round extends Shape {}

    static class Base {
        int number = 1;
        byte small = -2;
        volatile double shared = 0.5;
        Base next;
    }

    static class Square extends Base implements Shape {
        @Override
        public int corners() { return 4; }
    }

    static class Circle extends Base implements Round, Cloneable {
        @Override
        public int corners() { return 0; }
    }

    static final class Dot extends Circle {}

    static void attempt(Runnable action) {
        try {
            action.run();
            System.out.println("passed");
        } catch (RuntimeException e) {
            System.out.println(e + " at line " + e.getStackTrace()[0].getLineNumber());
        }
    }

    /** Each access is merged into an instruction of a later line, yet must report its own. */
    static int chain(Base a, Base b, int[] c, Shape d) {
        int first = a.number;
        int second = b.next.number;
        int third = c.length;
        b.next.next = a;
        return first
            + second * third
            + d.corners()
            + (int) a.next.shared
            + 7 / (b.small + c.length);
    }

    /** The null check of the call is made by the cast's load. */
    static int cast(Object value) {
        Shape shape = (Shape) value;
        return shape.corners();
    }

    static void traps() {
        for (Object value : new Object[] {null, "text", new Square(), new Dot()}) attempt(() -> cast(value));
        Base linked = new Base();
        linked.next = new Base();
        for (Base a : new Base[] {null, new Base(), linked}) {
            for (Base b : new Base[] {null, new Base(), linked}) {
                for (int[] c : new int[][] {null, new int[1], new int[2]}) {
                    attempt(() -> chain(a, b, c, null));
                    attempt(() -> chain(a, b, c, new Square()));
                }
            }
        }
    }

    static int select(int key) {
        int dense = switch (key) {
            case -2 -> 1;
            case -1, 1 -> 2;
            case 3 -> 3;
            case 4 -> key;
            default -> 0;
        };
        int top = switch (key) {
            case Integer.MAX_VALUE - 4 -> 1;
            case Integer.MAX_VALUE - 2 -> 2;
            case Integer.MAX_VALUE - 1 -> 3;
            case Integer.MAX_VALUE -> 4;
            default -> 0;
        };
        int sparse = switch (key) {
            case Integer.MIN_VALUE -> 1;
            case -1000 -> 2;
            case 2, 3, 5, 7 -> 3;
            case 1000 -> 4;
            case Integer.MAX_VALUE -> 5;
            default -> 0;
        };
        return dense * 100 + top * 10 + sparse;
    }

    static void switches() {
        for (int centre : new int[] {Integer.MIN_VALUE, -1000, 0, 6, 1000}) {
            for (int step = -6; step < 3; step++) System.out.print(select(centre + step) + " ");
            System.out.println();
        }
    }

    static void divisions() {
        int digest = 0;
        for (int centre : new int[] {Integer.MIN_VALUE, -1_000_000_007, -641, 0, 2_000_000_014}) {
            for (int x = centre - 700; x != centre + 700; x++) {
                int quotients = x / 3 + x / 7 * 3 + x / 10 * 5 + x / 641 * 7 + x / 1_000_000_007 * 11 + x / -7 * 13;
                int remainders = x % 3 + x % 7 * 3 + x % 100 * 5 + x % 0x4000_0001 * 7 + x % Integer.MAX_VALUE * 11;
                digest = digest * 31 + quotients ^ remainders;
            }
            System.out.println(digest);
        }
    }

    static void types() {
        Object[][] arrays = {
            new Object[1], new Base[1], new Circle[1], new Shape[1], new Round[1], new Cloneable[1], new int[1][],
            new Object[1][], new Shape[1][], (Object[]) Array.newInstance(Dot.class, 1),
            (Object[]) Array.newInstance(Square[].class, 1),
        };
        Object[] plain = {null, "text", new Base(), new Square(), new Circle(), new Dot(), new int[0], new long[0]};
        for (Object[] values : new Object[][] {plain, arrays}) {
            for (Object value : values) {
                System.out.print(Arrays.toString(new boolean[] {
                    value instanceof Base, value instanceof Circle, value instanceof Dot, value instanceof Shape,
                    value instanceof Round, value instanceof Cloneable, value instanceof Serializable,
                    value instanceof Object[], value instanceof Shape[], value instanceof Base[][],
                    value instanceof int[], value instanceof Cloneable[],
                }));
                for (Object[] array : arrays) {
                    try {
                        array[0] = value;
                        System.out.print(" +");
                    } catch (ArrayStoreException e) {
                        System.out.print(" -");
                    }
                }
                System.out.println();
            }
        }
    }

    static void copies() {
        byte[] bytes = new byte[80];
        long[] longs = new long[12];
        for (int i = 0; i < bytes.length; i++) longs[i % longs.length] += bytes[i] = (byte) (i * 7);
        for (int from = 0; from < 3; from++) {
            System.arraycopy(bytes, from, bytes, 1, 1);
            System.arraycopy(bytes, from, bytes, 1, 3);
            System.arraycopy(bytes, from + 4, bytes, 5, 7);
            System.arraycopy(bytes, from + 9, bytes, 10, 13);
            System.arraycopy(bytes, from + 20, bytes, 21, 45);
            System.arraycopy(longs, from, longs, 1, 5);
            System.out.println(Arrays.toString(bytes) + Arrays.toString(longs));
        }
    }

    static double many(int depth, long a, double b, Object c, int d, float e, long f, int g, int h, long i, int j) {
        if (depth == 0) throw new IllegalStateException(a + " " + b + c + d + e + f + g + h + i + j);
        try {
            return many(depth - 1, f, e, c, j, (float) b, i, d, g, a, h);
        } catch (IllegalStateException thrown) {
            if (depth % 3 != 0) throw thrown;
            System.out.println(thrown.getMessage() + " " + a + b + c + d + e + f + g + h + i + j);
            return many(depth - 2, a + 1, b, c, d, e, f, g, h, i, j);
        }
    }

    public static void main(String[] args) {
        traps();
        switches();
        divisions();
        types();
        copies();
        attempt(() -> many(7, 1, 2, "3", 4, 5, 6, 7, 8, 9, 10));
    }
}
