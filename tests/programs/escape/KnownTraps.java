// Programs of the kinds that escape analysis has miscompiled in other compilers.
// also-flags: --check-escapes
// also-env: CAPTIVE_GC_STRESS=16
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

public class KnownTraps {
    static Object published;

    static class Cell implements Cloneable {
        long value;
        Cell link;

        Cell(long value) { this.value = value; }

        Cell copy() throws CloneNotSupportedException { return (Cell) clone(); }
    }

    static final class WideCell extends Cell {
        Cell extra;

        WideCell(long value) { super(value); }
    }

    static long overwriteStack(int depth) {
        long[] filler = new long[12];
        filler[depth % 12] = -1;
        return depth == 0 ? 0 : overwriteStack(depth - 1) + filler[depth % 5];
    }

    static void rotate(Cell a, Cell b, Cell c, Cell d, int depth) {
        if (depth == 0) published = a;
        else rotate(b, c, d, a, depth - 1);
    }

    static void escapesAtTheThirdLevel(int n) {
        Cell last = new Cell(n); // expect: heap
        rotate(null, null, null, last, 3);
    }

    static long arrayFromThePreviousIteration(int n) {
        long[] previous = {1, 2, n};
        for (int i = 0; i < 9; i++) {
            long[] next = new long[3];
            for (int k = 0; k < 3; k++) next[k] += previous[(k + i) % 3] + previous[2 - k];
            previous = next;
        }
        return previous[0] * 3 + previous[n % 3];
    }

    static int wrongTypedStore(int n) {
        Object[] strings = new String[2];
        try {
            strings[0] = n % 2 == 0 ? "text" : new Cell(n);
            strings[1] = new Cell(n);
            return 0;
        } catch (ArrayStoreException expected) {
            return strings[0] == null ? 1 : 2;
        }
    }

    static int copyWithinOneArray(int n) {
        Cell[] cells = new Cell[3];
        cells[0] = new Cell(n);
        System.arraycopy(cells, 0, cells, 1, 1 + n % 2);
        return (cells[1] == null ? 0 : 1) + (cells[2] == null ? 0 : 2);
    }

    static void cloneOfASubclass(int n) throws CloneNotSupportedException {
        WideCell wide = new WideCell(n);
        wide.extra = new Cell(n * 5L); // expect: heap
        Cell holder = new Cell(0);
        holder.link = wide;
        published = holder.link.copy();
    }

    static long holderOnTheHeap(int n) {
        Cell[] holder = new Cell[100_000 + n];
        Cell held = new Cell(n);
        held.link = new Cell(n * 3L);
        published = held.link;
        published = null;
        holder[n] = held;
        if (n % 20 == 0) System.gc();
        return overwriteStack(30) + holder[n].value + holder[n].link.value;
    }

    static long loopsSharingAnIterator(List<Integer> values) {
        long total = 0;
        Iterator<Integer> iterator = values.iterator();
        for (int round = 0; round < 3; round++) {
            Iterator<Integer> fresh = values.iterator();
            while (iterator.hasNext()) total = total * 3 + iterator.next() * (fresh.hasNext() ? 2 : 5);
            fresh.next();
            iterator = fresh;
        }
        while (iterator.hasNext()) total = total * 7 + iterator.next();
        return total;
    }

    static int buffered(int n) {
        int[] buffer = new int[30]; // expect: stack
        buffer[n % 30] += n;
        return buffer[n * 7 % 30] + buffer[(n + 29) % 30];
    }

    static int adjacentLocks(int n) {
        Cell lock = new Cell(n);
        int held = 0;
        synchronized (lock) {
            synchronized (lock) {
                lock.value++;
            }
            synchronized (lock) {
                if (n % 5 == 0) published = lock;
            }
            held += published == lock && Thread.holdsLock(published) ? 1 : 0;
        }
        return held + (published == lock && Thread.holdsLock(published) ? 10 : 0);
    }

    public static void main(String[] arguments) throws Exception {
        List<Integer> values = new ArrayList<>(List.of(4, 5, 6));
        long[] sums = new long[9];
        for (int n = 0; n < 60; n++) {
            escapesAtTheThirdLevel(n);
            sums[0] += overwriteStack(30) + ((Cell) published).value;
            sums[1] += arrayFromThePreviousIteration(n);
            sums[2] += wrongTypedStore(n);
            sums[3] += copyWithinOneArray(n);
            cloneOfASubclass(n);
            sums[4] += overwriteStack(30) + ((WideCell) published).extra.value;
            sums[5] += holderOnTheHeap(n);
            sums[6] += loopsSharingAnIterator(values);
            sums[7] += buffered(n);
            sums[8] += adjacentLocks(n);
        }
        for (long sum : sums) System.out.println(sum);
    }
}
