// An array of separately built graphs; each loop iteration ranks the vertices of one graph
// and touches no other.
// flags: --parallel
// env: CAPTIVE_THREADS=2
// stats: stolen_tasks > 0
public class IndependentGraphs {
    static final class Vertex {
        Vertex[] targets;
        double rank = 1;
        double incoming;
        double exposure;
    }

    static final class Graph {
        final Vertex[] vertices;

        Graph(int size, int seed) {
            vertices = new Vertex[size];
            for (int i = 0; i < size; i++) {
                vertices[i] = new Vertex();
            }
            for (Vertex v : vertices) {
                seed = seed * 1_103_515_245 + 12_345;
                v.targets = new Vertex[2 + (seed >>> 16) % 5];
                for (int k = 0; k < v.targets.length; k++) {
                    seed = seed * 1_103_515_245 + 12_345;
                    v.targets[k] = vertices[(seed >>> 8) % size];
                }
            }
        }

        void rank(int rounds) {
            for (int round = 0; round < rounds; round++) {
                for (Vertex v : vertices) {
                    double share = v.rank / v.targets.length;
                    for (Vertex target : v.targets) {
                        target.incoming += share;
                    }
                }
                for (Vertex v : vertices) {
                    v.rank = 0.01 + 0.99 * v.incoming;
                    v.exposure += v.rank;
                    v.incoming = 0;
                }
            }
        }
    }

    public static void main(String[] args) {
        Graph[] graphs = new Graph[64];
        for (int i = 0; i < graphs.length; i++) {
            graphs[i] = new Graph(1500 + i * 5, i + 1);
        }
        for (int i = 0; i < graphs.length; i++) {
            graphs[i].rank(1500);
        }
        long checksum = 0;
        for (Graph graph : graphs) {
            for (Vertex v : graph.vertices) {
                checksum = checksum * 31 + Double.doubleToLongBits(v.exposure);
            }
        }
        System.out.println("exposure " + checksum);
    }
}
