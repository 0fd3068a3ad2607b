// Which allocations leave the heap and which must not, for each kind of node and edge.
// also-flags: --check-escapes
// also-env: CAPTIVE_GC_STRESS=64
import java.lang.ref.WeakReference;
import java.util.Arrays;

public class Verdicts {
    static Object published;
    static long sum;

    // Figure 2-1 of Salcianu's thesis.
    interface Iterator {
        boolean hasNext();

        Object next();
    }

    record Cell(Object data, Cell next) {}

    static final class List {
        Cell head;

        void add(Object element) {
            head = new Cell(element, head); // expect: heap, because the list is published
        }

        Iterator iterator() {
            return new ListItr(head); // expect: stack
        }
    }

    static final class ListItr implements Iterator {
        Cell cell;

        ListItr(Cell head) { cell = head; }

        public boolean hasNext() { return cell != null; }

        public Object next() {
            Object result = cell.data();
            cell = cell.next();
            return result;
        }
    }

    static final class Point implements Cloneable {
        int x;
        Point link;

        Point(int x) { this.x = x; }

        Point copy() throws CloneNotSupportedException { return (Point) clone(); }
    }

    static int sumX(List list) {
        int total = 0;
        for (Iterator it = list.iterator(); it.hasNext(); ) {
            total += ((Point) it.next()).x;
        }
        return total;
    }

    // Figure 5-3. It recurses so that its summary is used, not its body.
    static Point storeThenLoad(Point p0, Point p1, Point p2, int depth) {
        if (depth > 0) return storeThenLoad(p0, p1, p2, depth - 1);
        p1.link = p0;
        return p2.link;
    }

    static void aliased(int n) {
        Point stored = new Point(n); // expect: heap, because the holders are one object
        Point holder = new Point(0); // expect: stack
        published = storeThenLoad(stored, holder, holder, n & 3);
    }

    static void notAliased(int n) {
        Point stored = new Point(n); // expect: stack
        Point first = new Point(0); // expect: stack
        Point second = new Point(0); // expect: stack
        second.link = new Point(n); // expect: heap
        published = storeThenLoad(stored, first, second, n & 3);
    }

    static void publishLink(Point holder, int depth) {
        if (depth > 0) publishLink(holder, depth - 1);
        else published = holder.link;
    }

    static void throughLoadNode(int n) {
        Point holder = new Point(n); // expect: stack
        holder.link = new Point(n); // expect: heap
        publishLink(holder, n & 3);
    }

    static void intoParameter(Point target, int n) {
        target.link = new Point(n); // expect: heap
    }

    static void throughArrayCopy(Point[] target, int n) {
        Point element = new Point(n); // expect: heap
        Point[] local = {element, element}; // expect: stack
        System.arraycopy(local, 0, target, 0, 1 + (n & 1));
    }

    static void throughClone(int n) throws CloneNotSupportedException {
        Point original = new Point(n); // expect: stack
        original.link = new Point(n); // expect: heap
        published = original.copy();
    }

    static final class Failure extends Exception {
        final transient Point point;

        Failure(Point point) { this.point = point; }
    }

    static void fail(int n, int depth) throws Failure {
        if (depth > 0) fail(n, depth - 1);
        Point point = new Point(n); // expect: heap
        throw new Failure(point);
    }

    static boolean weaklyHeld(int n) {
        Point point = new Point(n); // expect: heap
        return new WeakReference<>(point).get() == point;
    }

    interface Visitor {
        int visit(Point point, int depth);
    }

    static final class Reader implements Visitor {
        public int visit(Point point, int depth) { return depth > 0 ? visitAgain(this, point, depth) : point.x; }
    }

    static final class Exhibitionist implements Visitor {
        public int visit(Point point, int depth) {
            published = this;
            return depth > 0 ? visitAgain(this, point, depth) : -point.x;
        }
    }

    static int visitAgain(Visitor visitor, Point point, int depth) {
        return visitor.visit(point, depth - 1) + (depth > 1 ? visitAgain(visitor, point, depth - 1) : 0);
    }

    static int filteredByType(int n) {
        Visitor reader = new Reader();
        Visitor other = new Exhibitionist(); // expect: heap
        Point point = new Point(n); // expect: stack
        return visitAgain(reader, point, 2) + visitAgain(other, point, 2);
    }

    static int withHeader(int n) {
        Object lock = new Object(); // expect: stack
        synchronized (lock) {
            return lock.hashCode() == System.identityHashCode(lock) ? n : 0;
        }
    }

    static int constantLength(int n) {
        int[] counts = new int[40]; // expect: stack
        for (int i = 0; i < n % 50; i++) counts[i * 7 % 40]++;
        return Arrays.hashCode(counts);
    }

    public static void main(String[] arguments) throws Exception {
        List list = new List(); // expect: heap
        published = list;
        Point kept = new Point(0);
        Point[] targets = new Point[2];
        published = new Object[] {kept, targets};
        for (int n = 0; n < 200; n++) {
            list.add(new Point(n));
            aliased(n);
            sum += sumX(list) + ((Point) published).x;
            notAliased(n);
            sum += ((Point) published).x;
            throughLoadNode(n);
            intoParameter(kept, n);
            throughArrayCopy(targets, n);
            sum += ((Point) published).x + kept.link.x + targets[0].x;
            throughClone(n);
            sum += ((Point) published).link.x;
            try {
                fail(n, n & 1);
            } catch (Failure failure) {
                sum += failure.point.x;
            }
            sum = sum * 31 + (weaklyHeld(n) ? 1 : 0) + filteredByType(n) + withHeader(n) + constantLength(n);
        }
        System.out.println(sum);
    }
}
