// Work that must be forked. Under stress later tasks run first, so a wrong proof changes the output.
// flags: --parallel
// env: CAPTIVE_PARALLEL_STRESS=1
// also-env: CAPTIVE_GC_STRESS=16; CAPTIVE_THREADS=4
// also-env: CAPTIVE_THREADS=1
// also-env: CAPTIVE_PARALLEL_STRESS=0
// also-flags: -O0
// also-flags: --check-escapes -g
// also-flags: --target aarch64-unknown-linux-gnu
// stats: stolen_tasks > 0
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.zip.CRC32;

public class Independent {
    static final double[][] EARLY = new double[16][16];
    static final int WIDE = 30;
    static int laps;
    static long total;

    static long stir(long value) {
        for (int i = 0; i < laps; i++) {
            value = (value ^ value >>> 29) * 0x2545F4914F6CDD1DL + i;
        }
        return value;
    }

    static final class Particle {
        final double[] position = new double[2];
        final Random random;
        long state;
        double force;

        Particle(int seed) {
            random = new Random(seed);
            state = seed;
        }

        void drift() {
            for (int i = 0; i < laps; i++) {
                position[i & 1] += random.nextDouble();
            }
        }
    }

    static void particles(int count) {
        Particle[] array = new Particle[count];
        List<Particle> list = new ArrayList<>();
        LinkedList<Particle> linked = new LinkedList<>();
        for (int i = 0; i < count; i++) {
            array[i] = new Particle(i);
            list.add(new Particle(-i));
            linked.add(new Particle(2 * i));
        }
        for (Particle particle : array) particle.drift(); // parallel: at most one
        for (Particle particle : list) particle.drift(); // parallel
        list.forEach(Particle::drift); // parallel
        for (Particle particle : linked) particle.state = stir(particle.state); // parallel
        for (int i = list.size() - 1; i >= 0; i -= 2) list.get(i).state = stir(i); // parallel
        for (Particle particle : array) { // parallel
            for (Particle other : array) {
                particle.force += other.position[0] - particle.position[1];
            }
        }
        double sum = 0;
        List<Long> results = new ArrayList<>();
        for (int i = 0; i < count; i++) { // parallel: in order
            long result = stir(stir(stir(linked.getFirst().state + i)));
            sum += result / 3.0 + array[i].force + list.get(i).position[0];
            total = total * 31 + list.get(i).state;
        }
        for (Particle particle : linked) results.add(particle.state);
        System.out.println("particles " + sum + " " + total + " " + results.hashCode());
    }

    static double[][] multiply(double[][] a, double[][] b) {
        double[][] product = new double[a.length][b[0].length];
        for (int i = 0; i < a.length; i++) { // parallel
            for (int j = 0; j < product[i].length; j++) {
                for (int k = 0; k < b.length; k++) {
                    product[i][j] += a[i][k] * b[k][j];
                }
            }
        }
        return product;
    }

    static void grids(int size) {
        for (int y = 0; y < 16; y++) { // parallel
            for (int x = 0; x < 16; x++) EARLY[y][x] = stir(y * x) % 7;
        }
        double[][] power = EARLY;
        for (int i = 0; i < 3; i++) power = multiply(power, power);
        double[][] other = new double[16][16];
        for (int step = 0; step < size; step++) {
            for (int y = 1; y < power.length - 1; y++) { // parallel
                for (int x = 0; x < power[y].length; x++) other[y][x] = power[y - 1][x] - power[y + 1][x] / 2;
            }
            double[][] swap = power;
            power = other;
            other = swap;
        }
        System.out.println("grids " + Arrays.deepHashCode(power));
    }

    static final class Image {
        final int width;
        final long[] pixels;

        Image(int width, int height) {
            this.width = width;
            pixels = new long[width * height];
        }

        void set(int x, int y, long value) { pixels[y * width + x] = value; }
    }

    static void slices(int width, int height) {
        Image image = new Image(width, height);
        long[] pixels = image.pixels;
        for (int y = 0; y < height; y++) { // parallel: slice
            for (int x = 0; x < width; x++) image.set(x, y, stir(x - y));
        }
        Image fixed = new Image(WIDE + laps / 100, height);
        for (int y = 0; y < height; y++) { // parallel: slice
            for (int x = 0; x < WIDE; x++) fixed.set(x, y, stir(x + y));
        }
        pixels[0] += Arrays.hashCode(fixed.pixels);
        int next = 0;
        for (int y = 0; y < height; y++) { // parallel: slice
            for (int x = 0; x < width; x++) pixels[next++] += stir(y);
        }
        for (int top = 0; top < height; top += 4) { // parallel: slice
            for (int y = top; y < Math.min(top + 4, height); y++) {
                for (int x = 1; x < width; x++) pixels[y * width + x] ^= pixels[y * width + x - 1];
            }
        }
        byte[] colours = new byte[3 * width * height];
        for (int i = 0; i < pixels.length; i++) { // parallel: slice
            long pixel = stir(pixels[i]);
            colours[3 * i] = (byte) pixel;
            colours[3 * i + 2] = (byte) (pixel >> 8);
        }
        CRC32 checksum = new CRC32();
        checksum.update(colours);
        String[] names = new String[height];
        for (int y = 0; y < height; y++) names[y] = new StringBuilder("row").append(stir(y)) + "!"; // parallel
        long[] last = null;
        for (int y = 0; y < height; y++) last = new long[] {stir(y)}; // parallel
        pixels[1] += last[0];
        int odd = 0;
        long greatest = Long.MIN_VALUE;
        for (int y = 0; y < height; y++) { // parallel: totals
            for (int x = 0; x < width; x++) {
                if ((stir(pixels[y * width + x]) & 1) != 0) odd++;
                greatest = Math.max(greatest, pixels[y * width + x]);
            }
        }
        System.out.println("slices " + checksum.getValue() + " " + names[3] + " " + odd + " " + greatest);
    }

    static final class Vertex {
        final List<Vertex> neighbours = new ArrayList<>();
        long value;
    }

    static final class Graph {
        final List<Vertex> vertices = new ArrayList<>();

        void connect(int from, int to) { vertices.get(from).neighbours.add(vertices.get(to)); }

        void spread() {
            for (Vertex vertex : vertices) {
                for (Vertex neighbour : vertex.neighbours) neighbour.value += stir(vertex.value + 1);
            }
        }
    }

    static void graphs(int count) {
        List<Graph> atOnce = new ArrayList<>();
        Graph[] inPhases = new Graph[count];
        for (int i = 0; i < count; i++) {
            Graph graph = new Graph();
            for (int k = 0; k < count; k++) graph.vertices.add(new Vertex());
            for (int k = 0; k < count; k++) graph.connect(k, (k * i + 1) % count);
            atOnce.add(graph);
            inPhases[i] = new Graph();
            for (int k = 0; k < count; k++) inPhases[i].vertices.add(new Vertex());
        }
        for (Graph graph : inPhases) {
            for (int k = 0; k < count; k++) graph.connect(k, k * k % count);
        }
        for (Graph graph : atOnce) graph.spread(); // parallel: at most one
        Graph chosen = count % 2 == 0 ? inPhases[0] : inPhases[1];
        chosen.connect(0, 1);
        for (Graph graph : inPhases) graph.spread(); // parallel: shape
        System.out.println("graphs " + atOnce.get(2).vertices.get(1).value + " " + inPhases[2].vertices.get(1).value);
    }

    static final class Atlas {
        final Map<Integer, Vertex> places = new HashMap<>();

        Atlas(int count) {
            for (int i = 0; i < count; i++) places.put(i, new Vertex());
            for (int i = 0; i < count; i++) places.get(i).neighbours.add(places.get(i * i % count));
        }

        void spread() {
            for (Vertex place : places.values()) place.neighbours.get(0).value += stir(place.value + 1);
        }
    }

    static void atlases(int count) {
        Atlas[] atlases = new Atlas[count];
        for (int i = 0; i < count; i++) atlases[i] = new Atlas(count + i);
        for (Atlas atlas : atlases) atlas.spread(); // parallel: at most one
        System.out.println("atlases " + atlases[2].places.get(1).value);
    }

    static void relax(List<Vertex> side) {
        for (Vertex vertex : side) { // parallel: only in other objects
            for (Vertex neighbour : vertex.neighbours) vertex.value += stir(neighbour.value + 1);
        }
    }

    static void bipartite(int count) {
        List<Vertex> red = new ArrayList<>();
        List<Vertex> blue = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            red.add(new Vertex());
            blue.add(new Vertex());
        }
        for (int i = 0; i < 3 * count; i++) {
            red.get(i % count).neighbours.add(blue.get(i * 7 % count));
            blue.get(i % count).neighbours.add(red.get(i * 5 % count));
        }
        for (int step = 0; step < 3; step++) {
            relax(red);
            relax(blue);
        }
        System.out.println("bipartite " + red.get(3).value);
    }

    static final class Node {
        Node left;
        Node right;
        Node parent;
        long value;

        void refresh(long seed) {
            value = stir(value + seed);
            if (left != null) left.refresh(value); // parallel: shape
            if (right != null) right.refresh(parent == null ? 0 : seed);
        }

        long digest() {
            long first = left == null ? 1 : left.digest(); // parallel
            return first * 31 + value + (right == null ? 2 : right.digest()) * 7;
        }
    }

    static Node searchTree(int count) {
        Node root = new Node();
        for (int i = 1; i < count; i++) {
            Node fresh = new Node();
            fresh.value = stir(i);
            for (Node node = root; ; ) {
                Node below = fresh.value < node.value ? node.left : node.right;
                if (below == null) {
                    fresh.parent = node;
                    if (fresh.value < node.value) node.left = fresh;
                    else node.right = fresh;
                    break;
                }
                node = below;
            }
        }
        return root;
    }

    static final class Twig {
        Twig left;
        Twig right;
        long value;

        Twig(int depth) {
            left = depth == 0 ? null : new Twig(depth - 1);
            right = depth == 0 ? null : new Twig(depth - 1);
        }
    }

    static long mirror(Twig twig, long seed) {
        if (twig == null) return seed;
        Twig left = twig.left;
        twig.left = twig.right;
        twig.right = left;
        return twig.value += stir(mirror(twig.left, seed + 1) - mirror(twig.right, seed * 3)); // parallel: shape
    }

    static void inOrder(Twig twig, int seed) {
        if (twig == null) return;
        inOrder(twig.left, seed + 1); // parallel: shape
        for (int i = 0; i < seed; i++) twig.value = stir(twig.value);
        inOrder(twig.right, seed);
    }

    static Twig prune(Twig twig) {
        if (twig == null) return null;
        twig.left = prune(twig.left); // parallel: shape
        twig.right = prune(twig.right);
        return twig.left == null && stir(twig.value) % 3 == 0 ? null : twig;
    }

    static void throughArray(Twig twig, long seed) {
        twig.value = stir(twig.value + seed);
        for (Twig child : new Twig[] {twig.left, twig.right}) { // parallel: shape
            if (child != null) throughArray(child, seed + 1);
        }
    }

    /** It takes the left link for the first child, and the right one for the next sibling. */
    static long throughSiblings(Twig twig) {
        long sum = stir(twig.value);
        for (Twig child = twig.left; child != null; child = child.right) { // parallel: shape
            sum += throughSiblings(child);
        }
        return twig.value = sum;
    }

    static void twigs(int depth) {
        Twig root = new Twig(depth);
        mirror(root, 1);
        inOrder(root, 1);
        throughArray(root, 1);
        throughSiblings(root);
        System.out.println("twigs " + mirror(prune(root), 2));
    }

    static final class Quad {
        final Quad[] quarters;
        final List<Quad> extras = new ArrayList<>();
        double mass = 1;

        Quad(int depth) {
            quarters = new Quad[4];
            for (int i = 0; i < 4 && depth > 0; i++) quarters[i] = i == depth ? null : new Quad(depth - 1);
            for (int i = 1; i < depth; i++) extras.add(new Quad(depth - 2));
        }

        int weigh(long seed) {
            int count = 1;
            for (Quad quarter : quarters) { // parallel: shape
                if (quarter != null) count += quarter.weigh(stir(seed));
            }
            double below = 0;
            for (Quad extra : extras) { // parallel: in order
                extra.weigh(seed + 1);
                below += extra.mass;
            }
            mass = below + 1.0 / (seed | 1);
            for (Quad quarter : quarters) { // parallel: shape
                if (quarter != null) {
                    quarter.weigh(seed + 2);
                    mass += quarter.mass / 3;
                }
            }
            return count;
        }
    }

    static final class Folder {
        final List<Folder> children = new ArrayList<>();
        final Folder parent;
        long size;

        Folder(Folder parent, int depth) {
            this.parent = parent;
            if (parent != null) parent.children.add(this);
            for (int i = 0; i < depth; i++) new Folder(this, depth - 1);
        }

        long spread(long seed) {
            long total = size = stir(size + seed);
            for (Folder child : children) total ^= child.spread(size); // parallel: shape
            return total;
        }
    }

    abstract static class Term {
        long cached;

        abstract long evaluate(long x);
    }

    static final class Variable extends Term {
        long evaluate(long x) { return cached += stir(x); }
    }

    static final class Product extends Term {
        final Term left;
        final Term right;

        Product(Term left, Term right) {
            this.left = left;
            this.right = right;
        }

        long evaluate(long x) { return cached = left.evaluate(x) * right.evaluate(x + 1) + cached + 1; } // parallel
    }

    static Term term(int depth) {
        return depth == 0 ? new Variable() : new Product(term(depth - 1), term(depth / 2)); // parallel: makes itself
    }

    static int fibonacci(int n) {
        return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); // parallel
    }

    static void trees(int depth) {
        Node root = searchTree(40 * depth);
        root.refresh(1);
        Quad quad = new Quad(depth);
        Term term = term(depth + 3);
        System.out.println("trees " + root.digest() + " " + quad.weigh(1) + " " + quad.mass);
        System.out.println("folders " + new Folder(null, depth).spread(1));
        System.out.println("terms " + term.evaluate(1) + " " + term.evaluate(2) + " " + fibonacci(4 * depth));
    }

    record Ray(double x, double y) {}

    static double nearest(Ray ray, double[] walls) {
        double best = 9;
        for (double wall : walls) best = Math.min(best, stir((long) (ray.x() + wall)) / ray.y());
        return best;
    }

    static void temporaries(int count) {
        double[] walls = new double[count];
        double[] distances = new double[count];
        for (int i = 0; i < count; i++) { // parallel
            Ray ray = new Ray(i, 1); // expect: stack
            distances[i] = nearest(ray, walls);
        }
        System.out.println("rays " + Arrays.hashCode(distances));
    }

    static final class Tally {
        int distinct;
    }

    /** Its keys share one bin, where their identity hashes order them. */
    record Clash(long value) {
        @Override
        public int hashCode() { return 1; }
    }

    static void scratchCollections(int count) {
        List<Integer> factors = List.of(3, 5, count);
        Tally[] tallies = new Tally[count];
        for (int i = 0; i < count; i++) tallies[i] = new Tally();
        for (int i = 0; i < count; i++) { // parallel
            Map<Clash, Integer> seen = new HashMap<>();
            for (int factor : factors) {
                for (int k = 0; k < 9; k++) seen.merge(new Clash(stir(k * factor + i) % 40), 1, Integer::sum);
            }
            tallies[i].distinct = seen.size();
        }
        // Through its error messages, printf puts much of the library on one cycle of the call graph.
        System.out.printf("scratch %d%n", tallies[2].distinct);
    }

    static final class Late {
        static final long SALT = System.getProperty("salt", "salt").hashCode();

        static {
            System.out.println("initialising after " + total);
        }
    }

    static void lateClass(int count) {
        long[] values = new long[count];
        for (int i = 0; i < count; i++) { // parallel
            values[i] = stir(i < 3 ? i : i + Late.SALT);
            total = i;
        }
        System.out.println("late " + Arrays.hashCode(values));
    }

    public static void main(String[] args) {
        laps = 20 + args.length;
        particles(30 + args.length);
        grids(3 + args.length);
        slices(50 + args.length, 30 + args.length);
        graphs(8 + args.length);
        atlases(8 + args.length);
        bipartite(20 + args.length);
        trees(4 + args.length);
        twigs(6 + args.length);
        scratchCollections(12 + args.length);
        temporaries(20 + args.length);
        lateClass(40 + args.length);
    }
}
