// A large target of a virtual call shares a factory with a small one, and keeps what it makes.
public class SkippedTarget {
    static final class Node {
        int value;
        Node next;
    }
    static Node make(int value, int depth) {
        Node node = new Node();
        node.value = value;
        if (depth > 0) node.next = make(value, depth - 1);
        return node;
    }

    interface Step {
        Node run(int i);
    }
    static final class Plain1 implements Step {
        public Node run(int i) { return make(-1, 6); }
    }
    static final class Plain2 implements Step {
        public Node run(int i) { return make(-2, 6); }
    }
    static final class Plain3 implements Step {
        public Node run(int i) { return make(-3, 6); }
    }
    static final class Plain4 implements Step {
        public Node run(int i) { return make(-4, 6); }
    }
    static final class Plain5 implements Step {
        public Node run(int i) { return make(-5, 6); }
    }
    static final class Keeper implements Step {
        Node kept;
        Object a, b, c, d, e, f;
        public Node run(int i) {
            a = new int[1];
            b = new int[2];
            c = new int[3];
            d = new int[4];
            e = new int[5];
            f = new int[6];
            if (kept == null) kept = make(1000 + i, 6);
            return null;
        }
    }

    // These only make the graph of main large.
    static final class Link {
        Link previous, next;
    }
    static final class Chain {
        Link head = new Link();
    }
    static void grow(Chain c) {
        Link n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
        n = new Link(); n.next = c.head; c.head.previous = n; n.previous = n.next.next; c.head = n;
    }

    public static void main(String[] args) {
        Chain c = new Chain();
        grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c);
        grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c);
        grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c); grow(c);
        grow(c); grow(c); grow(c); grow(c);
        Keeper keeper = new Keeper();
        Step[] steps = {keeper, new Plain1(), new Plain2(), new Plain3(), new Plain4(), new Plain5()};
        int sum = 0;
        for (int i = 0; i < 60 + args.length; i++) {
            for (Node n = steps[i % 6].run(i); n != null; n = n.next) sum += n.value;
        }
        System.out.println(sum + " " + (c.head != null));
        for (Node n = keeper.kept; n != null; n = n.next) System.out.println(n.value);
    }
}
