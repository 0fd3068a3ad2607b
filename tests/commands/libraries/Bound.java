import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.function.IntUnaryOperator;

/** The Java half of bound.c. */
public class Bound {
    static class Base {
        String name() {
            return "base";
        }
    }

    static class Cell extends Base {
        static long total;
        int count;
        double weight;
        String label;

        Cell(int count, float weight, String label) {
            this.count = count;
            this.weight = weight;
            this.label = label;
        }

        @Override
        String name() {
            return "cell";
        }
    }

    static int fromThreads;

    static native double mix(byte a, float b, short c, double d, char e, long f, boolean g, int h, float i, double j,
            float k, double l, float m, double n, float o, int p, long q, double r);

    static native int over(int value);

    static native int over(String[] values);

    static native int registered(int value);

    static native void absent(int[] values, String text);

    static native String texts(String text);

    static native int arrays(int[] changed, long[] abandoned, byte[] critical);

    static native Object[] objects();

    static native void grow(Cell cell);

    static native String callForms(Cell cell);

    static native void fail(int how);

    static native int runThreads(int count);

    static native ByteBuffer buffers(ByteBuffer given);

    static native boolean references(Object kept);

    static native Object reflect(Method method);

    static native int recurse(int depth);

    static native int overflow(boolean starts);

    static native int apply(IntUnaryOperator operator);

    static native void leaveUntidily(Object locked);

    static native void askAtEnd();

    static native int answerAtEnd();

    synchronized native boolean locks(Object other);

    static String many(byte a, float b, double c, long d, char e, boolean f, Object g, int h, int i, double j, double k,
            double l, double m, double n, double o, float p, short q) {
        return Arrays.asList(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q).toString();
    }

    static int down(int depth) {
        System.gc();
        return depth > 0 ? 1 + recurse(depth - 1) : new Throwable().getStackTrace().length;
    }

    static int deeper() {
        return overflow(false);
    }

    /** How many frames of C were unwound without their knowledge. */
    static int overflowFrom(int depth) {
        return depth > 0 ? overflowFrom(depth - 1) : overflow(true);
    }

    static void thrower() {
        throw new ArithmeticException("from Java");
    }

    static boolean holds(Object object) {
        return Thread.holdsLock(object);
    }

    static void visit() {
        StringBuilder garbage = new StringBuilder();
        for (int i = 0; i < 50; i++) {
            garbage.append(new int[200].length);
        }
        synchronized (Bound.class) {
            fromThreads += Thread.currentThread().getName().equals("from C") ? garbage.length() : 0;
        }
    }

    static void show(String what, Callable<Object> action) {
        try {
            System.out.println(what + ": " + action.call());
        } catch (Throwable thrown) {
            System.out.println(what + ": " + (thrown instanceof NoSuchMethodError ? thrown.getClass() : thrown));
        }
    }

    public static void main(String[] args) throws Exception {
        show("early", () -> over(1));
        show("relative", () -> {
            System.load("libbound.so");
            return null;
        });
        System.loadLibrary(args[0]);
        System.loadLibrary(args[0]);
        show("mix", () ->
                mix((byte) -1, 2, (short) -3, 4, '\uffff', 6, true, -8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18));
        show("overloads", () -> over(4) + " " + over(new String[3]) + " " + registered(20));
        show("absent", () -> {
            absent(null, null);
            return null;
        });
        show("texts", () -> texts("a\0\u00e9\u20ac\ud83d\ude00").chars().boxed().toList());
        int[] changed = {1, 2, 3};
        long[] abandoned = {4, 5};
        byte[] critical = {6, 7};
        System.out.println(arrays(changed, abandoned, critical) + " " + changed[2] + abandoned[0] + critical[1]);
        show("objects", () -> Arrays.deepToString(objects()));
        int sum = 0;
        for (int i = 0; i < 1000; i++) {
            Cell cell = new Cell(i, 0.5f, "x");
            grow(cell);
            sum += cell.count + cell.label.length() + (int) cell.weight;
        }
        System.out.println(sum + " " + Cell.total);
        show("calls", () -> callForms(new Cell(1, 2, "y")));
        for (int how = 0; how < 6; how++) {
            int chosen = how;
            show("fail " + how, () -> {
                fail(chosen);
                return "returned";
            });
        }
        show("threads", () -> runThreads(4) + " " + fromThreads);
        show("buffers", () -> buffers(ByteBuffer.allocateDirect(5).put((byte) 9)).get(1));
        show("references", () -> references(new Object()));
        show("reflect", () -> reflect(Bound.class.getDeclaredMethod("thrower")));
        show("recurse", () -> recurse(5));
        show("locks", () -> new Bound().locks(new Object()));
        show("overflow", () -> overflowFrom(0) + overflowFrom(1) + overflowFrom(7));
        show("lambda", () -> apply(value -> 3 * value));
        show("untidy", () -> {
            Object locked = new Object();
            leaveUntidily(locked);
            synchronized (locked) {
                return fromThreads;
            }
        });
        show("ended", () -> {
            new Thread(Bound::askAtEnd).start();
            while (answerAtEnd() > 0) {
                Thread.sleep(5);
            }
            return answerAtEnd();
        });
    }
}
