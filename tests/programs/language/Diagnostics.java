// The messages and stack traces of what the JVM itself throws.
// stderr: same
// also-flags: -O0
import java.util.List;
import java.util.function.IntSupplier;

public class Diagnostics {
    static class Node {
        static Node shared;
        Node next;
        long[][] table;
        int value;

        Node follow(String how, int[] steps) {
            return next;
        }
    }

    static class Custom extends RuntimeException {
        Custom(String message) {
            super(message);
        }
    }

    static void attempt(Runnable action) {
        try {
            action.run();
            System.out.println("completed");
        } catch (RuntimeException e) {
            StackTraceElement top = e.getStackTrace()[0];
            System.out.println(e + " at " + top.getMethodName() + ":" + top.getLineNumber());
        }
    }

    static int small(int divisor) {
        return 10 / divisor;
    }

    static synchronized int locked(IntSupplier body) {
        return body.getAsInt();
    }

    public static void main(String[] args) {
        int zero = args.length;
        Node node = new Node();
        Node none = zero == 0 ? null : node;
        attempt(() -> none.value++);
        attempt(() -> node.next.value = 1);
        attempt(() -> Node.shared.follow("x", null));
        attempt(() -> node.follow("x", null).follow("y", null));
        attempt(() -> node.table[zero][1] = 2);
        node.table = new long[2][];
        attempt(() -> System.out.println(node.table[zero][1]));
        attempt(() -> System.out.println(node.table[1].length));
        attempt(() -> (zero == 0 ? none : node).toString());
        attempt(() -> {
            synchronized (none) {
                System.out.println("locked null");
            }
        });
        attempt(() -> {
            throw null;
        });
        attempt(() -> {
            throw new NullPointerException();
        });
        attempt(() -> node.table[zero - 1] = null);
        attempt(() -> System.out.println(new int[3][zero - 2].length));
        attempt(() -> System.out.println(small(zero)));
        attempt(() -> System.out.println(5L % zero));
        for (Object object : new Object[] {"text", node, new int[0]}) {
            attempt(() -> System.out.println((Integer) object));
            attempt(() -> System.out.println((Custom) object));
            attempt(() -> ((Object[]) new Number[1])[0] = object);
            attempt(() -> System.arraycopy(object, 0, new long[1], 0, 1));
            attempt(() -> System.arraycopy(new Object[] {object}, 0, new Node[1], 0, 1));
        }
        attempt(() -> System.arraycopy(new int[2], 1, new int[2], 0, 2));
        attempt(() -> System.arraycopy(new Node[2], 0, new Node[2], -1, 1));
        attempt(() -> System.arraycopy(new String[] {"s"}, 0, new Node[1], 0, 1));
        attempt(() -> List.of(1, 2, 3).get(3));
        attempt(() -> new java.util.ArrayList<>().get(0));
        attempt(() -> Character.toChars(0x12abcd));
        try {
            System.out.println(new byte[Integer.MAX_VALUE - zero].length);
        } catch (OutOfMemoryError tooLong) {
            System.out.println(tooLong);
        }
        try {
            locked(() -> small(zero));
        } catch (ArithmeticException cause) {
            System.out.println("still locked " + Thread.holdsLock(Diagnostics.class));
            Custom failure = new Custom("gave up");
            failure.initCause(cause);
            throw failure;
        }
    }
}
