// Races that Java defines: volatile order, publication, class initialisation, and a heap changed by many threads.
// also-env: CAPTIVE_GC_STRESS=128
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.atomic.AtomicReferenceArray;

public class SharedMemory {
    interface Task {
        void run(int index) throws Exception;
    }

    static final class Flags {
        volatile int first;
        volatile int second;
        volatile long total;
        int seenByFirst;
        int seenBySecond;
    }

    static final class Chain {
        final int[] payload;
        final Chain next;

        Chain(int length, Chain next) {
            payload = new int[length];
            payload[length - 1] = length;
            this.next = next;
        }

        boolean isIntact() {
            return payload[payload.length - 1] == payload.length && (next == null || next.isIntact());
        }
    }

    static final class Slow {
        static final int VALUE = compute();
    }

    static final AtomicInteger initialisations = new AtomicInteger();
    static final AtomicInteger faults = new AtomicInteger();
    static final AtomicLongFieldUpdater<Flags> TOTAL = AtomicLongFieldUpdater.newUpdater(Flags.class, "total");

    static int compute() {
        try {
            Thread.sleep(20);
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
        return 41 + initialisations.incrementAndGet();
    }

    static void together(int count, Task task) throws InterruptedException {
        CyclicBarrier start = new CyclicBarrier(count);
        Thread[] threads = new Thread[count];
        for (int i = 0; i < count; i++) {
            int index = i;
            threads[i] = new Thread(() -> {
                try {
                    start.await();
                    task.run(index);
                } catch (Throwable e) {
                    System.out.println(e);
                }
            });
            threads[i].start();
        }
        for (Thread thread : threads) {
            thread.join();
        }
    }

    /** At least one of two threads must see the other's store. */
    static void storeThenLoad() throws InterruptedException {
        Flags[] trials = new Flags[200_000];
        java.util.Arrays.setAll(trials, i -> new Flags());
        together(2, index -> {
            for (Flags flags : trials) {
                if (index == 0) {
                    flags.first = 1;
                    flags.seenByFirst = flags.second;
                } else {
                    flags.second = 1;
                    flags.seenBySecond = flags.first;
                }
            }
        });
        int reordered = 0;
        for (Flags flags : trials) {
            reordered += flags.seenByFirst + flags.seenBySecond == 0 ? 1 : 0;
        }
        System.out.println("reordered " + reordered);
    }

    static void churn() throws InterruptedException {
        Chain[] racy = new Chain[3000];
        AtomicReferenceArray<Chain> atomic = new AtomicReferenceArray<>(100);
        ConcurrentHashMap<Integer, Integer> counts = new ConcurrentHashMap<>();
        Flags flags = new Flags();
        together(6, index -> {
            int random = index;
            for (int i = 0; i < 60_000; i++) {
                random = random * 1103515245 + 12345;
                int slot = (random >>> 8) % racy.length;
                Chain chain = new Chain(1 + (random >>> 26), i % 3 == 0 ? racy[slot] : null);
                racy[(slot + 1) % racy.length] = atomic.getAndSet(slot % atomic.length(), chain);
                if (i % 500 == 0) {
                    System.arraycopy(racy, slot / 2, racy, slot / 3, 1000);
                }
                counts.merge(slot, 1, Integer::sum);
                TOTAL.addAndGet(flags, 3);
                synchronized (flags) {
                    flags.seenByFirst += System.identityHashCode(chain) == chain.hashCode() ? 1 : 0;
                }
                faults.addAndGet(chain.isIntact() ? 0 : 1);
            }
        });
        System.out.println(counts.hashCode() + " " + flags.total + " " + flags.seenByFirst);
    }

    public static void main(String[] args) throws Exception {
        together(8, index -> faults.addAndGet(Slow.VALUE == 42 ? 0 : 1));
        churn();
        storeThenLoad();
        System.out.println("initialised " + initialisations + ", faults " + faults);
    }
}
