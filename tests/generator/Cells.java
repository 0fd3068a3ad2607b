import java.util.function.IntConsumer;
import java.util.function.IntSupplier;

/** What the cases of escapes.py observe. Each case prints one hash. */
final class Trace {
    static long hash;

    static void add(long value) { hash = hash * 1000003 + value; }

    static void add(Wide[] all) {
        for (Wide w : all) {
            for (Cell cell : new Cell[] {w.f0, w.f1, w.f2, w.f3, w.f4, w.f5, w.f6, w.f7}) add(Cell.digest(cell, 3));
        }
    }

    static void report(int number, IntConsumer run, int zero) {
        hash = Cell.digest(Cell.fork(number), 2) + Cell.digest(Cell.fork(zero), 2);
        for (int round = zero; round < 2; round++) run.accept(4 + round);
        System.out.println("Case" + number + " " + hash);
    }
}

/** Its recursions keep the methods from being inlined, so that their summaries decide. */
final class Cell implements Cloneable {
    int value;
    Cell next;
    Cell other;

    Cell(int value) { this.value = value; }

    Cell(int value, Cell next) {
        this.value = value;
        this.next = next;
    }

    Cell or(Cell preferred) { return preferred == null ? this : preferred; }

    void bump(int by) { value += by; }

    Cell copy() {
        try {
            return (Cell) clone();
        } catch (CloneNotSupportedException exception) {
            throw new AssertionError(exception);
        }
    }

    static Cell fork(int value) {
        Cell cell = new Cell(value, new Cell(value * 3));
        cell.other = new Cell(value % 7, value > 2 ? cell.next : new Cell(value / 5));
        return cell;
    }

    static long digest(Cell cell, int depth) {
        if (cell == null || depth == 0) return 7;
        return cell.value * 31L + digest(cell.next, depth - 1) * 5 + digest(cell.other, depth - 1);
    }

    static void bumpAll(Cell[] cells, int depth) {
        if (depth == 0) return;
        for (Cell cell : cells) cell.value += depth;
        bumpAll(cells, depth - 1);
    }

    static void bumpNext(Cell holder, int depth) {
        if (depth == 0) return;
        holder.next.value += depth;
        bumpNext(holder, depth - 1);
    }

    static void failAt(int i, int depth, Cell cell) {
        if (depth > 0) failAt(i, depth - 1, cell);
        if (i % 3 == 1) throw new Thrown(cell);
    }
}

/** Has enough fields for a summary to grow large. None is ever null. */
final class Wide {
    /** What a recursion passes on, so that it does not let its own argument escape. */
    static final Wide SPARE = new Wide(500);

    Cell f0, f1, f2, f3, f4, f5, f6, f7;

    Wide(int value) {
        f0 = new Cell(value);
        f1 = new Cell(value + 1);
        f2 = new Cell(value + 2, f0);
        f3 = new Cell(value + 3);
        f4 = new Cell(value + 4);
        f5 = f1;
        f6 = new Cell(value + 6);
        f7 = new Cell(value + 7, f6);
    }

    /** Its summary is large, so a caller that makes a few of these calls takes much work to analyse. */
    void tangle(int depth) {
        if (depth > 0) SPARE.tangle(depth - 1);
        f0.next = new Cell(1, f1.other);
        f1.other = new Cell(2, f2.next);
        f2.next = new Cell(3, f3.other);
        f3.other = new Cell(4, f4.next);
        f4.next = new Cell(5, f5.other);
        f5.other = new Cell(6, f6.next);
        f6.next = new Cell(7, f7.other);
        f7.other = new Cell(8, f0.next);
    }

    static Wide[] many(int count) {
        Wide[] all = new Wide[count];
        for (int i = 0; i < count; i++) all[i] = new Wide(i * 10);
        return all;
    }
}

final class Thrown extends RuntimeException {
    final transient Cell cell;

    Thrown(Cell cell) {
        super(null, null, false, false);
        this.cell = cell;
    }
}
