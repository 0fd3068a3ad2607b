// A recursive update of a binary tree in which the two subtrees share no node.
// flags: --parallel
// env: CAPTIVE_THREADS=2
// stats: stolen_tasks > 0
public class TreeUpdate {
    static final class Node {
        final Node left;
        final Node right;
        long value;
        long subtotal;

        Node(Node left, Node right, long value) {
            this.left = left;
            this.right = right;
            this.value = value;
        }
    }

    static Node build(int depth, long id) {
        if (depth == 0) return null;
        return new Node(build(depth - 1, id * 2), build(depth - 1, id * 2 + 1), id);
    }

    static long stir(long value) {
        for (int i = 0; i < 200; i++) {
            value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        }
        return value;
    }

    static long subtotal(Node node) {
        return node == null ? 0 : node.subtotal;
    }

    static void update(Node node, long inherited) {
        if (node == null) return;
        node.value = stir(node.value + inherited);
        update(node.left, node.value);
        update(node.right, ~node.value);
        node.subtotal = node.value + subtotal(node.left) + subtotal(node.right);
    }

    static long digest(Node node) {
        return node == null ? 0 : (digest(node.left) * 31 + node.subtotal) * 31 + digest(node.right);
    }

    public static void main(String[] args) {
        Node root = build(18, 1);
        for (int pass = 1; pass <= 12; pass++) {
            update(root, pass);
            if (pass % 4 == 0) System.out.println("pass " + pass + " total " + root.subtotal);
        }
        System.out.println("digest " + digest(root));
    }
}
