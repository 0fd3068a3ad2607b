// Exercises threads allocating heavily while another spins on a volatile flag in a call-free loop.
// also-env: CAPTIVE_GC_STRESS=256
// also-flags: --target aarch64-unknown-linux-gnu
public class SpinWhileAllocating {
    static volatile boolean spinning;
    static volatile boolean stop;
    static int published;

    record Node(int[] payload, Node next) {}

    static long churn(int seed) {
        Node[] live = new Node[64];
        for (int i = 0; i < 200_000; i++) {
            int[] payload = new int[48 + i % 32];
            payload[7] = i * seed;
            int slot = i % live.length;
            live[slot] = new Node(payload, i % 1001 < 64 ? null : live[slot]);
        }
        long sum = 0;
        for (Node node : live) {
            for (; node != null; node = node.next()) {
                sum += node.payload()[7] + node.payload().length;
            }
        }
        return sum;
    }

    public static void main(String[] args) throws Exception {
        Thread spinner = new Thread(() -> {
            spinning = true;
            while (!stop) {
                // Only the volatile store can end this loop.
            }
            System.out.println("spinner saw " + published);
        });
        spinner.start();
        while (!spinning) {
            Thread.yield();
        }
        long[] sums = new long[6];
        Thread[] workers = new Thread[sums.length];
        for (int i = 0; i < workers.length; i++) {
            int id = i;
            workers[i] = new Thread(() -> sums[id] = churn(id + 1));
            workers[i].start();
        }
        for (int i = 0; i < workers.length; i++) {
            workers[i].join();
            System.out.println("worker " + i + " " + sums[i]);
        }
        System.gc();
        published = 2718;
        stop = true;
        spinner.join();
    }
}
