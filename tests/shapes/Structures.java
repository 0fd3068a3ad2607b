import java.util.ArrayList;
import java.util.List;

// Each variable of main says what its region must be reported as.
public class Structures {
    static final class Node {
        Node left;
        Node right;
        Node parent;
        int key;
    }

    static final class Branch {
        final List<Branch> children = new ArrayList<>();
    }

    interface Term {}

    record Leaf(int value) implements Term {}

    record Sum(Term left, Term right) implements Term {}

    static final class Cell {
        Cell next;
        Cell[] sources;
    }

    static final Node BUILT_EARLY = tree(3); // tree
    static final Node RING_BUILT_EARLY = ring(3); // cycle

    static Node list(int count) {
        Node head = new Node();
        Node last = head;
        while (--count > 0) {
            last = last.right = new Node();
        }
        return head;
    }

    static Node ring(int count) {
        Node head = list(count);
        Node last = head;
        while (last.right != null) {
            last = last.right;
        }
        last.right = head;
        return head;
    }

    static Node tree(int depth) {
        Node node = new Node();
        if (depth > 0) {
            node.left = tree(depth - 1);
            node.right = tree(depth - 1);
        }
        return node;
    }

    static Node doubled(int depth) {
        Node node = new Node();
        if (depth > 0) node.left = node.right = doubled(depth - 1);
        return node;
    }

    static Node family(Node parent, int depth) {
        Node node = new Node();
        node.parent = parent;
        if (depth > 0) {
            node.left = family(node, depth - 1);
            node.right = family(node, depth - 1);
        }
        return node;
    }

    static Node insert(Node node, int key) {
        if (node == null) {
            node = new Node();
            node.key = key;
        } else if (key < node.key) {
            node.left = insert(node.left, key);
        } else {
            node.right = insert(node.right, key);
        }
        return node;
    }

    static Node searchTree(int count) {
        Node root = null;
        for (int i = 0; i < count; i++) {
            root = insert(root, i * 7 % count);
        }
        return root;
    }

    static Node rotate(Node root) {
        Node pivot = root.left;
        root.left = pivot.right;
        pivot.right = root;
        return pivot;
    }

    static Node graft(Node root) {
        root.left.right = root.right.left;
        return root;
    }

    static Node graftAndThrow(Node root) {
        try {
            Node lost = root.left;
            root.left = root.right;
            root.key /= root.key;
            root.right = lost;
        } catch (ArithmeticException e) {
            root.key++;
        }
        return root;
    }

    static Branch bush(int depth) {
        Branch branch = new Branch();
        for (int i = 0; i < depth; i++) {
            branch.children.add(bush(depth - 1));
        }
        return branch;
    }

    static Term sum(int depth) {
        return depth == 0 ? new Leaf(1) : new Sum(sum(depth - 1), sum(depth - 1));
    }

    static Term twice(Term term) {
        return new Sum(term, term);
    }

    static Cell cells(int count) {
        Cell head = null;
        while (count-- > 0) {
            Cell cell = new Cell();
            cell.next = head;
            head = cell;
        }
        return head;
    }

    static void connect(Cell cells, Cell others) {
        for (Cell cell = cells; cell != null; cell = cell.next) {
            cell.sources = new Cell[] {others, others.next};
        }
    }

    public static void main(String[] args) {
        int size = 3 + args.length;
        Node alone = new Node(); // singleton
        Node list = list(size); // list
        Node ring = ring(size); // cycle
        Node tree = tree(size); // tree
        Node doubled = doubled(size); // dag, list without right
        Node family = family(null, size); // cycle, tree without parent
        Node searchTree = searchTree(size); // tree
        Node rotated = rotate(tree(size)); // tree
        Node grafted = graft(tree(size)); // dag, list without right
        Node halfSwapped = graftAndThrow(tree(size)); // dag, list without right
        Branch bush = bush(size); // tree
        Term sum = sum(size); // tree
        Term twice = twice(new Leaf(2)); // dag, list without right
        Cell red = cells(size); // list, bipartite
        Cell blue = cells(size); // list, bipartite
        connect(red, blue);
        connect(blue, red);
        Cell grey = cells(size); // cycle
        connect(grey, grey);
    }
}
