import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntBinaryOperator;

/** What the generated cases observe. Each case prints one hash. */
final class Trace {
    static long hash;
    /** Bounds the calls of a case. */
    static int fuel;

    static void add(long value) { hash = hash * 1000003 + value; }

    static void add(double value) { add(Double.doubleToLongBits(value)); }

    static void add(int[] values) { add(Arrays.hashCode(values)); }

    static void add(byte[] values) { add(Arrays.hashCode(values)); }

    static void add(char[] values) { add(Arrays.hashCode(values)); }

    static void add(long[] values) { add(Arrays.hashCode(values)); }

    static void add(double[] values) { add(Arrays.hashCode(values)); }

    static void add(int[][] rows) {
        for (int[] row : rows) add(row);
    }

    static void add(Integer box) { add(box == null ? -1 : box.intValue()); }

    static void add(StringBuffer text) { add(text.toString().hashCode()); }

    static void add(Point point) { add(point.x() * 31L + point.y()); }

    static void add(IntBinaryOperator function) { add(function.applyAsInt(3, 4)); }

    static void add(Node node) { add(digest(node, 3)); }

    static void add(List<Node> nodes) {
        for (Node node : nodes) add(digest(node, 1));
    }

    static void add(Object[] objects) {
        for (Object object : objects) add(object instanceof Node node ? digest(node, 1) : object == null ? 0 : 1);
    }

    static long digest(Node node, int depth) {
        if (node == null || depth == 0) return node == null ? 7 : 8;
        long below = digest(node.left, depth - 1) * 5 + digest(node.right, depth - 1);
        return (node.weight() + node.small + Arrays.hashCode(node.data)) * 31 + below;
    }

    static void caught(RuntimeException exception) {
        add(exception.getClass().getName().hashCode());
        if (exception instanceof Failure failure) add(failure.culprit);
    }

    static void report(int number, IntBinaryOperator run, int zero) {
        hash = 0;
        for (int round = zero; round < 6; round++) {
            fuel = 60;
            try {
                add(run.applyAsInt(round * 7 % 11, round * round - 2));
            } catch (RuntimeException exception) {
                caught(exception);
            }
        }
        System.out.println("Case" + number + " " + hash);
    }
}

class Node implements Cloneable {
    final int id;
    int value;
    byte small;
    Node left;
    Node right;
    int[] data;

    Node(int id) { this.id = id; }

    Node(int id, Node left, Node right) {
        this(id);
        this.left = left;
        this.right = right;
    }

    int weight() { return id + value; }

    Node pick(Node other) { return left == null ? other : left; }

    synchronized int bump(int by) { return value += by; }

    Node swap(Node other) {
        Node old = right;
        right = other;
        return old == null ? this : old;
    }

    Node copy() {
        try {
            return (Node) clone();
        } catch (CloneNotSupportedException exception) {
            throw new AssertionError(exception);
        }
    }
}

class Branch extends Node {
    Node extra;

    Branch(int id, Node extra) {
        super(id);
        this.extra = extra;
    }

    @Override
    int weight() { return extra == null ? -value : extra.value ^ id; }

    @Override
    Node pick(Node other) { return extra == null ? this : extra; }
}

final class Leaf extends Branch {
    Leaf(int id) { super(id, null); }

    @Override
    Node pick(Node other) {
        extra = other;
        return new Node(value, this, null);
    }
}

record Point(int x, int y) {
    Point plus(Point other) { return new Point(x + other.x, y + other.y); }

    Point scaled(int factor) { return factor == 1 ? this : new Point(x * factor, y * factor); }
}

final class Failure extends RuntimeException {
    final transient Node culprit;

    Failure(Node culprit) {
        super(null, null, false, false);
        this.culprit = culprit;
    }
}

final class Make {
    static int[] ints(int length, int seed) {
        int[] values = new int[length];
        for (int i = 0; i < length; i++) values[i] = (i * 37 + seed) % 23 - 3;
        return values;
    }

    static byte[] bytes(int length, int seed) {
        byte[] values = new byte[length];
        for (int i = 0; i < length; i++) values[i] = (byte) (i * 53 + seed);
        return values;
    }

    static List<Node> list(Node... nodes) {
        List<Node> list = new ArrayList<>();
        for (Node node : nodes) list.add(node);
        return list;
    }

    /** Bounded, since loops over a list may add to it. */
    static void append(List<Node> list, Node node) {
        if (list.size() < 14) list.add(node);
    }

    private static int scaled(Node node, int factor) { return node == null ? factor : node.value++ * factor; }

    /** Through a handle, and by reflection. */
    static int twice(Node node, int factor) {
        try {
            MethodType type = MethodType.methodType(int.class, Node.class, int.class);
            int first = (int) MethodHandles.lookup().findStatic(Make.class, "scaled", type).invokeExact(node, factor);
            return (Integer) Make.class.getDeclaredMethod("scaled", Node.class, int.class).invoke(null, null, first);
        } catch (Throwable failure) {
            throw new AssertionError(failure);
        }
    }

    static Node either(Node first, Node second) { return Optional.ofNullable(first).orElse(second); }
}
