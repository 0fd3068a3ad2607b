// The running examples of the two papers.
public class Papers {
    static final class LNode {
        LNode nx;
        boolean f;
    }

    static void initialize(LNode list) {
        if (list == null) return;
        initialize(list.nx);
        list.f = true;
    }

    static LNode chain(int count) {
        LNode head = null;
        for (int i = 0; i < count; i++) {
            LNode node = new LNode();
            node.nx = head;
            head = node;
        }
        return head;
    }

    static final class Vertex {
        Vertex f;
        boolean marked;
        long updates;
    }

    static final class Graph {
        Vertex vertex;
    }

    static Graph[] graphLoop(int count) {
        Graph[] graphs = new Graph[count];
        for (int i = 0; i < count; i++) {
            Graph graph = new Graph();
            Vertex first = new Vertex();
            graph.vertex = first;
            Vertex second = new Vertex();
            second.f = first;
            first.f = second;
            graphs[i] = graph;
        }
        for (int i = 0; i < count; i++) {
            for (Vertex vertex = graphs[i].vertex; !vertex.marked; vertex = vertex.f) {
                vertex.marked = true;
                vertex.updates++;
            }
        }
        return graphs;
    }

    public static void main(String[] args) {
        LNode initialized = chain(5 + args.length);
        LNode untouched = chain(5 + args.length);
        initialize(initialized);
        Graph[] graphs = graphLoop(4 + args.length);
    }
}
