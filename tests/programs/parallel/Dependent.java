// Work that looks independent and is not. What is marked parallel must be refused by the check at run time.
// flags: --parallel
// env: CAPTIVE_PARALLEL_STRESS=1
// also-env: CAPTIVE_GC_STRESS=16; CAPTIVE_THREADS=3
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

public class Dependent {
    static int laps;
    static long counter;

    static long stir(long value) {
        for (int i = 0; i < laps; i++) {
            value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        }
        return value;
    }

    static final class Cell {
        Cell next;
        long[] data = new long[1];
        long value;
    }

    static Cell[] cells(int count) {
        Cell[] cells = new Cell[count];
        for (int i = 0; i < count; i++) {
            cells[i] = new Cell();
            if (i > 0) cells[i - 1].next = cells[i];
        }
        return cells;
    }

    static void report(String name, Cell[] cells) {
        long hash = 0;
        for (Cell cell : cells) hash = (hash * 31 + cell.value) * 31 + cell.data[0];
        System.out.println(name + " " + hash);
    }

    static long sum(long[] values, int depth) {
        return depth == 0 ? stir(values[0]) : sum(values, depth - 1) * 31 + 1;
    }

    /** The body of the loop comes after the second call in the order of the blocks. */
    static long loopBetweenCalls(long[] values, int count) {
        long total = 0;
        if (count > 5) {
            for (int i = 0; i < 3; i++) values[0] += count;
        }
        if (count > 5) total += sum(new long[1], count);
        return total * 31 + sum(values, count);
    }

    static Cell[] everywhere;

    /** Nothing but a static field leads here to the cells. */
    static void throughStatic() {
        for (int i = 0; i < everywhere.length; i++) { // sequential: two iterations
            everywhere[i].data[0] = stir(everywhere[i].data[0] + i);
        }
    }

    static void objects(int count) {
        everywhere = cells(count);
        everywhere[1].data = everywhere[7].data;
        throughStatic();
        report("static", everywhere);

        Cell[] cells = cells(count);
        for (int i = 1; i < count; i++) cells[i].value = stir(cells[i - 1].value); // sequential: Cell.value
        for (Cell cell = cells[0]; cell.next != null; cell = cell.next) { // sequential: Cell.value
            cell.next.value = stir(cell.value + 1);
        }
        for (Cell cell : cells) cell.value = stir(counter++); // sequential: counter
        cells[5].data = cells[4].data;
        int step = 0;
        for (Cell cell : cells) cell.data[0] = stir(cell.data[0] + step++); // sequential: two iterations
        for (Cell cell : cells) cell.value = stir(System.identityHashCode(cell) * 0L + 1); // sequential: Identity
        report("objects", cells);

        Cell[] repeated = cells(count);
        repeated[count - 1] = repeated[2];
        for (int i = 0; i < count; i++) repeated[i].value = stir(repeated[i].value + i); // parallel
        Cell[] ring = cells(3);
        ring[2].next = ring[0];
        Cell cell = ring[0];
        for (int i = 0; i < count; i++, cell = cell.next) cell.value = stir(cell.value + i); // parallel
        report("repeated", repeated);
        report("ring", ring);
    }

    static final class Sheet implements Cloneable {
        final Map<Integer, Cell> cells = new HashMap<>();

        Sheet copy() throws CloneNotSupportedException { return (Sheet) clone(); }

        void change(long seed) { cells.get(0).value = stir(cells.get(0).value + seed); }
    }

    static void sharedBelowRoots(int count) throws CloneNotSupportedException {
        Cell[][] rows = new Cell[2 * count][];
        Sheet[] twins = new Sheet[2 * count];
        Sheet[] chained = new Sheet[count];
        Cell spare = null;
        for (int i = 0; i < count; i++) {
            Cell[] row = {new Cell()};
            rows[i] = row;
            rows[count + i] = row.clone();
            Sheet sheet = new Sheet();
            sheet.cells.put(0, new Cell());
            twins[i] = sheet;
            twins[count + i] = sheet.copy();
            Sheet link = new Sheet();
            if (i % 2 == 0) spare = new Cell();
            link.cells.put(0, spare);
            chained[i] = link;
        }
        for (int i = 0; i < rows.length; i++) rows[i][0].value = stir(rows[i][0].value + i); // sequential: Cell.value
        for (int i = 0; i < twins.length; i++) twins[i].change(i); // sequential: Cell.value
        for (int i = 0; i < count; i++) chained[i].change(i); // sequential: Cell.value
        report("below", new Cell[] {rows[0][0], twins[0].cells.get(0), chained[0].cells.get(0)});
    }

    static void copy(long[] from, long[] to, int shift) {
        for (int i = 0; i + shift < to.length; i++) to[i + shift] = stir(from[i]); // parallel
    }

    static void arrays(int count, int stride) {
        long[] values = new long[count * count];
        for (int i = 1; i < values.length; i++) values[i] = stir(values[i - 1] + 1); // sequential: element
        for (int i = 0; i < count; i++) values[i % 2] = stir(values[i % 2] + i); // sequential: element
        for (int y = 0; y < count; y++) { // parallel
            for (int x = 0; x < count; x++) values[y * stride + x] = stir(values[y * stride + x] + y);
        }
        for (int y = 0; y < count; y++) { // sequential: element
            for (int x = 0; x < 2; x++) values[y * (stride << 30) + x & 0xff] = stir(y);
        }
        copy(values, values, 1);
        copy(values, values, 0);
        int[] buckets = {0, 1, 2, 3, 1, 5, 6, count % 3};
        for (int i = 0; i < buckets.length; i++) values[buckets[i]] = stir(stir(values[buckets[i]] + i));
        long[][] rows = {new long[4], new long[4], values, new long[4], values};
        for (int y = 0; y < rows.length; y++) rows[y][1] = stir(stir(stir(rows[y][1] + y))); // parallel
        for (int i = 0; i < count; i++) { // sequential: early
            if (i > 0 && (stir(values[i]) & 7) == 0) break;
            values[i] = 0;
        }
        System.out.println("arrays " + Arrays.hashCode(values));
    }

    static void growingList(int count) {
        List<Long> queue = new ArrayList<>(List.of(1L));
        for (int i = 0; i < queue.size(); i++) { // sequential
            long value = stir(queue.get(i));
            if (queue.size() < count) queue.add(value);
        }
        System.out.println("queue " + queue.hashCode());
    }

    static final class Node {
        Node left;
        Node right;
        Node parent;
        long[] tally;
        long value;
    }

    static Node tree(Node parent, long[] tally, int depth) {
        if (depth == 0) return null;
        Node node = new Node();
        node.parent = parent;
        node.tally = tally;
        node.left = tree(node, tally, depth - 1);
        node.right = tree(node, tally, depth - 1);
        return node;
    }

    static void reportToParent(Node node, long seed) {
        if (node == null) return;
        if (node.parent != null) node.parent.value = stir(node.parent.value + seed);
        reportToParent(node.left, 1); // sequential: Node.value
        reportToParent(node.right, 2);
    }

    static void count(Node node, long seed) {
        if (node == null) return;
        node.tally[0] = stir(node.tally[0] + seed);
        count(node.left, 1); // sequential: element
        count(node.right, 2);
    }

    static void loop(Node node, long seed, int depth) {
        if (node == null || depth == 0) return;
        node.value = stir(node.value + seed);
        loop(node.left, 1, depth - 1); // sequential: cycle
        loop(node.right, 2, depth - 1);
    }

    static void replaceSibling(Node node, Node spare) {
        if (node.left == null) return;
        node.value = stir(node.value + 1);
        replaceSibling(node.left, spare); // sequential
        if (node.left.value % 2 == 0) node.right = spare;
        replaceSibling(node.right, spare);
    }

    static Node moveOver(Node node, long seed) {
        if (node == null) return null;
        node.value = stir(node.value + seed);
        Node left = moveOver(node.left, 1); // sequential
        if (node.value % 2 == 0) node.right = left;
        node.right = moveOver(node.right, 2);
        return node;
    }

    static void intoSiblings(Node node) {
        int seed = 0;
        for (Node child = node; child != null; child = child.right) { // sequential: Node.value
            for (Node later = child; later != null; later = later.right) later.value = stir(later.value + seed);
            seed++;
        }
    }

    /** The first child is its own child, so its iteration reaches its siblings. */
    static void throughSiblings(Node node, long seed, int depth) {
        node.value = stir(node.value + seed);
        for (Node child = node.left; child != null && depth > 0; child = child.right) { // sequential: Node.value
            throughSiblings(child, ++seed, depth - 1);
        }
    }

    static void withGrandchild(Node node, long seed) {
        if (node == null || node.left == null) return;
        node.value = stir(node.value + seed);
        for (Node below : new Node[] {node.left, node.left.left}) withGrandchild(below, seed + 1); // sequential
    }

    static long digest(Node node, int depth) {
        if (node == null || depth == 0) return 0;
        return digest(node.left, depth - 1) * 31 + node.value + node.tally[0] + digest(node.right, depth - 1) * 7;
    }

    static void trees(int depth) {
        Node root = tree(null, new long[1], depth);
        reportToParent(root, 0);
        count(root, 0);
        intoSiblings(root);
        withGrandchild(root, 0);
        replaceSibling(root, tree(null, new long[1], 1));
        root.left = moveOver(tree(null, root.tally, depth), 0);
        Node ring = new Node();
        ring.tally = new long[1];
        ring.right = tree(null, ring.tally, depth);
        ring.left = ring;
        loop(ring, 0, depth);
        throughSiblings(ring, 0, 2);
        System.out.println("trees " + digest(root, depth) + " " + digest(ring, depth));
    }

    public static void main(String[] args) throws CloneNotSupportedException {
        laps = 20 + args.length;
        objects(12 + args.length);
        sharedBelowRoots(4 + args.length);
        arrays(16 + args.length, 12 + args.length);
        System.out.println(loopBetweenCalls(new long[1], 7 + args.length));
        growingList(9 + args.length);
        trees(5 + args.length);
    }
}
