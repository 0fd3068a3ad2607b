// A comment on a method's first line gives its verdict: pure, what it writes, or one parameter that it may write.
import java.lang.reflect.Field;
import java.util.*;
import java.util.concurrent.atomic.AtomicInteger;

public class Effects {
    static class Point {
        float x;
    }

    static class Cell {
        Object data;
        Cell next;
    }

    static class Chain {
        Cell head;

        void add(Object data) { // writes this.head; read-only data
            Cell cell = new Cell();
            cell.data = data;
            cell.next = head;
            head = cell;
        }

        Cursor cursor() { // pure
            Cursor cursor = new Cursor();
            cursor.cell = head;
            return cursor;
        }
    }

    static class Cursor {
        Cell cell;

        Object next() { // writes this.cell
            Object result = cell.data;
            cell = cell.next;
            return result;
        }
    }

    static float sumX(Chain list) { // pure
        float sum = 0;
        for (Cursor cursor = list.cursor(); cursor.cell != null;) {
            sum += ((Point) cursor.next()).x;
        }
        return sum;
    }

    static float sumAndClearX(Chain list) { // writes list.head.next*.data.x
        float sum = 0;
        for (Cursor cursor = list.cursor(); cursor.cell != null;) {
            Point p = (Point) cursor.next();
            sum += p.x;
            p.x = 0;
        }
        return sum;
    }

    static class Node {
        Node left, right, parent, sibling;
        int key, degree;
        boolean red;
    }

    static boolean isList(Node head, int size) { // pure
        Set<Node> visited = new HashSet<>();
        for (Node node = head; node != null; node = node.right) {
            if (!visited.add(node)) {
                return false;
            }
        }
        return visited.size() == size;
    }

    static boolean isSearchTree(Node root) { // pure
        Set<Node> visited = new HashSet<>();
        LinkedList<Node> work = new LinkedList<>();
        work.add(root);
        while (!work.isEmpty()) {
            Node node = work.removeFirst();
            if (node == null) {
                continue;
            }
            if (!visited.add(node) || node.left != null && node.left.key > node.key) {
                return false;
            }
            work.add(node.left);
            work.add(node.right);
        }
        return true;
    }

    record Visit(Node node, int blacks) {}

    static boolean isRedBlack(Node root) { // pure
        Deque<Visit> work = new ArrayDeque<>();
        Map<Node, Boolean> visited = new IdentityHashMap<>();
        List<Integer> heights = new ArrayList<>();
        work.push(new Visit(root, 0));
        while (!work.isEmpty()) {
            Visit visit = work.pop();
            Node node = visit.node();
            if (node == null) {
                heights.add(visit.blacks());
            } else if (visited.put(node, true) != null || node.red && node.parent != null && node.parent.red) {
                return false;
            } else {
                work.push(new Visit(node.left, visit.blacks() + (node.red ? 0 : 1)));
                work.push(new Visit(node.right, visit.blacks() + (node.red ? 0 : 1)));
            }
        }
        for (int height : heights) {
            if (height != heights.get(0)) {
                return false;
            }
        }
        return true;
    }

    static boolean isForest(int[] parents) { // pure
        Set<Integer> roots = new TreeSet<>();
        for (int start = 0; start < parents.length; start++) {
            Set<Integer> path = new HashSet<>();
            int at = start;
            for (; parents[at] != at; at = parents[at]) {
                if (!path.add(at)) {
                    throw new IllegalStateException("cycle through " + at);
                }
            }
            roots.add(at);
        }
        return !roots.isEmpty();
    }

    static boolean isBinomial(Node node, Set<Node> visited) { // impure
        int children = 0;
        for (Node child = node.left; child != null; child = child.sibling, children++) {
            if (!visited.add(child) || child.key < node.key || !isBinomial(child, visited)) {
                return false;
            }
        }
        return children == node.degree;
    }

    static boolean isBinomialHeap(Node first) { // pure
        Set<Node> visited = new HashSet<>();
        Stack<Node> roots = new Stack<>();
        for (Node root = first; root != null && visited.add(root); root = root.sibling) {
            roots.push(root);
        }
        while (!roots.isEmpty()) {
            if (!isBinomial(roots.pop(), visited)) {
                return false;
            }
        }
        return true;
    }

    static class CountingKey {
        int asked;

        @Override
        public int hashCode() { // writes this.asked
            return ++asked;
        }
    }

    static int hashesKey(CountingKey key) { // impure unless special methods are assumed pure
        Set<Object> set = new HashSet<>();
        set.add(key);
        return set.size();
    }

    static void copiesInto(int[] source, int[] target) { // writes target[*]; read-only source
        System.arraycopy(source, 0, target, 0, 1);
    }

    static void writesThroughCopy(Point[] points) { // writes points[*].x
        Point[] copy = new Point[1];
        System.arraycopy(points, 0, copy, 0, 1);
        copy[0].x++;
    }

    static void writesThroughClone(Point[] points) { // impure
        points.clone()[0].x++;
    }

    static Point[] writesOnlyClone(Point[] points) { // pure
        Point[] copy = points.clone();
        copy[0] = new Point();
        return copy;
    }

    static void writesInLambda(Point point) { // writes point.x
        Runnable action = () -> point.x++;
        action.run();
    }

    static void writesByUnsafe(sun.misc.Unsafe unsafe, Point point, long offset) { // impure
        unsafe.putFloat(point, offset, 1);
    }

    static void writesRawMemory(sun.misc.Unsafe unsafe, long address) { // impure
        unsafe.putInt(address, 1);
    }

    static int increments(AtomicInteger counter) { // impure
        return counter.incrementAndGet();
    }

    static int calls;

    static void countsIfAsked(boolean asked) { // writes Effects.calls
        if (asked) {
            calls++;
        }
    }

    static void prints(Point point) { // impure
        System.out.println(point.x);
    }

    static void aliased(Cell one, Cell other, Point point) { // writes one.data, other.data.x; read-only point
        one.data = point;
        ((Point) other.data).x = 1;
    }

    static final class Carrier extends RuntimeException {
        final Point point;

        Carrier(Point point) {
            this.point = point;
        }
    }

    static void raise(Point point) { // pure
        throw new Carrier(point);
    }

    static void writesCaught(Point point, Point other) { // may write point; read-only other
        Point thrown = other.x < 0 ? null : point;
        try {
            raise(thrown);
        } catch (Carrier carrier) {
            carrier.point.x++;
        }
    }

    // With over three targets, a call of compareTo is judged by the classes of its receiver.
    static class Nudging implements Comparable<Point> {
        public int compareTo(Point point) { // writes point.x; read-only this
            return (int) point.x++;
        }
    }

    static int writesByComparing(Comparable<Point> key, Point point) { // may write point unless assumed pure
        return key.compareTo(point);
    }

    public static void main(String[] args) throws Exception {
        Chain list = new Chain();
        list.add(new Point());
        list.add(new Point());
        Node node = new Node();
        node.left = node.right = node.parent = node.sibling = new Node();
        node.red = args.length > node.degree++ + node.key++;
        System.out.println(sumX(list) + sumAndClearX(list) + " " + isList(node, 2) + isSearchTree(node)
                + isRedBlack(node) + isForest(new int[1]) + isBinomialHeap(node) + hashesKey(new CountingKey()));
        Point[] points = {new Point()};
        copiesInto(new int[1], new int[1]);
        writesThroughCopy(points);
        writesThroughClone(writesOnlyClone(points));
        writesInLambda(points[0]);
        Field instance = sun.misc.Unsafe.class.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        sun.misc.Unsafe unsafe = (sun.misc.Unsafe) instance.get(null);
        writesByUnsafe(unsafe, points[0], unsafe.objectFieldOffset(Point.class.getDeclaredField("x")));
        writesRawMemory(unsafe, unsafe.allocateMemory(4));
        increments(new AtomicInteger());
        countsIfAsked(false);
        prints(points[0]);
        aliased(list.head, list.head, points[0]);
        writesCaught(points[0], new Point());
        for (Comparable<Point> key : List.<Comparable<Point>>of(new Nudging(), p -> 1, p -> 2, p -> 3)) {
            writesByComparing(key, points[0]);
        }
    }
}
