// Locks that go and locks that stay, in a program with threads. Of 164,000 entries in the loops here, only the
// 4,000 on the two shared counters are needed.
// also-flags: --check-escapes
// stats: lock_operations > 4000
// stats: lock_operations < 6000
import java.util.Enumeration;
import java.util.Vector;

public class Locks {
    static final int ITEMS = 10_000;
    static final Ledger MAIN_ONLY = new Ledger();

    static final class Ledger {
        long total;

        synchronized void record(int amount) { total = total * 3 + amount; }
    }

    // The Sum example of Rinard and Whaley.
    static final class Accumulator {
        int value;

        synchronized void add(int amount) { value += amount; }
    }

    static final class Worker extends Thread {
        Vector<Integer> work;
        Accumulator destination;

        void init(Vector<Integer> work, Accumulator destination) {
            this.work = work;
            this.destination = destination;
        }

        @Override
        public void run() {
            int total = 0;
            for (Enumeration<Integer> items = work.elements(); items.hasMoreElements(); ) total += items.nextElement();
            for (int i = 0; i < 1000; i++) destination.add(total & 7);
        }
    }

    static Thread sum(Accumulator accumulator) {
        Vector<Integer> work = new Vector<>();
        for (int i = 0; i < ITEMS; i++) work.addElement(i * 3 + 1);
        Worker worker = new Worker();
        worker.init(work, accumulator);
        worker.start();
        for (int i = 0; i < 1000; i++) accumulator.add(i);
        return worker;
    }

    static void fill(StringBuffer buffer, int count) {
        for (int i = 0; i < count; i++) buffer.append('x');
        if (count > ITEMS) fill(buffer, count / 2);
    }

    static int withRunnables() throws InterruptedException {
        Accumulator shared = new Accumulator();
        Thread[] threads = new Thread[2];
        for (int i = 0; i < threads.length; i++) {
            Vector<Integer> work = new Vector<>();
            for (int k = 0; k < ITEMS; k++) work.add(k + i);
            threads[i] = new Thread(() -> {
                StringBuffer captured = new StringBuffer();
                fill(captured, ITEMS * 2);
                int total = captured.length();
                for (int k = 0; k < ITEMS; k++) total += work.get(k);
                for (int k = 0; k < 1000; k++) shared.add(total & 15);
            });
            threads[i].start();
        }
        for (Thread thread : threads) thread.join();
        return shared.value;
    }

    public static void main(String[] arguments) throws InterruptedException {
        Accumulator accumulator = new Accumulator();
        sum(accumulator).join();
        System.out.println(accumulator.value + " " + withRunnables());
        for (int i = 0; i < 4 * ITEMS; i++) MAIN_ONLY.record(i);
        System.out.println(MAIN_ONLY.total);
    }
}
