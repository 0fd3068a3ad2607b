// Exercises ReentrantLock with Condition, atomics, VarHandle and ThreadLocal under contention.
// also-env: CAPTIVE_GC_STRESS=256
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

public class LocksAndAtomics {
    static final int THREADS = 4;
    static final ReentrantLock LOCK = new ReentrantLock();
    static final Condition TURN_CHANGED = LOCK.newCondition();
    static final ThreadLocal<int[]> LOCAL = ThreadLocal.withInitial(() -> new int[1]);
    static final StringBuilder ORDER = new StringBuilder();
    static int turn;
    volatile long total;

    static void takeTurn(int id) {
        LOCK.lock();
        try {
            while (turn % THREADS != id) {
                TURN_CHANGED.awaitUninterruptibly();
            }
            ORDER.append((char) ('A' + id));
            turn++;
            TURN_CHANGED.signalAll();
        } finally {
            LOCK.unlock();
        }
    }

    public static void main(String[] args) throws Exception {
        VarHandle total = MethodHandles.lookup().findVarHandle(LocksAndAtomics.class, "total", long.class);
        LocksAndAtomics shared = new LocksAndAtomics();
        AtomicInteger count = new AtomicInteger();
        AtomicLong largest = new AtomicLong();
        int[] locals = new int[THREADS];
        Thread[] threads = new Thread[THREADS];
        for (int t = 0; t < THREADS; t++) {
            int id = t;
            threads[t] = new Thread(() -> {
                for (int i = 0; i < 10_000; i++) {
                    count.incrementAndGet();
                    largest.accumulateAndGet((long) i * id, Math::max);
                    total.getAndAdd(shared, (long) i);
                    LOCAL.get()[0] += id + 1;
                    if (i % 2000 == 0) {
                        takeTurn(id);
                    }
                }
                locals[id] = LOCAL.get()[0];
            });
            threads[t].start();
        }
        for (Thread thread : threads) {
            thread.join();
        }
        System.out.println(ORDER + " " + count + " " + largest + " " + shared.total);
        System.out.println(Arrays.toString(locals) + " main " + LOCAL.get()[0]);
        System.out.println(total.compareAndSet(shared, 0L, 1L) + " "
                + total.compareAndSet(shared, shared.total, -1L) + " " + shared.total);
    }
}
