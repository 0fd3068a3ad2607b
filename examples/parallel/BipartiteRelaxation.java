// Two linked lists of nodes relaxed in turn; a node writes only itself and reads only nodes
// of the other list.
// flags: --parallel
// env: CAPTIVE_THREADS=2
// stats: stolen_tasks > 0
import java.util.Random;

public class BipartiteRelaxation {
    static final class Node {
        Node next;
        Node[] sources;
        double[] weights;
        double value;

        void relax() {
            double pull = 0;
            for (int k = 0; k < sources.length; k++) {
                double gap = sources[k].value - value;
                pull += weights[k] * gap / Math.sqrt(1 + gap * gap);
            }
            value += pull / sources.length;
        }
    }

    static Node[] chain(int count, Random random) {
        Node[] nodes = new Node[count];
        for (int i = 0; i < count; i++) {
            nodes[i] = new Node();
            nodes[i].value = random.nextDouble() * 100;
            if (i > 0) nodes[i - 1].next = nodes[i];
        }
        return nodes;
    }

    static void connect(Node[] nodes, Node[] others, Random random) {
        for (Node node : nodes) {
            node.sources = new Node[40];
            node.weights = new double[40];
            for (int k = 0; k < node.sources.length; k++) {
                node.sources[k] = others[random.nextInt(others.length)];
                node.weights[k] = random.nextDouble() - 0.3;
            }
        }
    }

    static long digest(Node head) {
        long hash = 0;
        for (Node node = head; node != null; node = node.next) {
            hash = hash * 31 + Double.doubleToLongBits(node.value);
        }
        return hash;
    }

    public static void main(String[] args) {
        Random random = new Random(42);
        Node[] red = chain(8000, random);
        Node[] blue = chain(8000, random);
        connect(red, blue, random);
        connect(blue, red, random);
        for (int step = 0; step < 400; step++) {
            for (Node node = red[0]; node != null; node = node.next) {
                node.relax();
            }
            for (Node node = blue[0]; node != null; node = node.next) {
                node.relax();
            }
        }
        System.out.println("red " + digest(red[0]));
        System.out.println("blue " + digest(blue[0]));
    }
}
