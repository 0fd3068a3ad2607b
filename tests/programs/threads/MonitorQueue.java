// Exercises synchronized, wait and notifyAll in a bounded queue, and interrupting a waiting thread.
// also-env: CAPTIVE_GC_STRESS=256
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

public class MonitorQueue {
    private final int[] slots = new int[4];
    private int head;
    private int size;

    synchronized void put(int value) throws InterruptedException {
        while (size == slots.length) {
            wait();
        }
        slots[(head + size++) % slots.length] = value;
        notifyAll();
    }

    synchronized int take() throws InterruptedException {
        while (size == 0) {
            wait();
        }
        int value = slots[head];
        head = (head + 1) % slots.length;
        size--;
        notifyAll();
        return value;
    }

    public static void main(String[] args) throws Exception {
        MonitorQueue queue = new MonitorQueue();
        List<Thread> producers = new ArrayList<>();
        for (int p = 0; p < 3; p++) {
            int id = p;
            producers.add(new Thread(() -> {
                try {
                    for (int i = 0; i < 300; i++) {
                        queue.put(i * 3 + id);
                    }
                } catch (InterruptedException e) {
                    throw new AssertionError(e);
                }
            }));
        }
        producers.forEach(Thread::start);
        int[] orderedHashes = new int[3];
        for (int i = 0; i < 900; i++) {
            int value = queue.take();
            orderedHashes[value % 3] = orderedHashes[value % 3] * 31 + value;
        }
        for (Thread producer : producers) {
            producer.join();
        }
        System.out.println(Arrays.toString(orderedHashes) + " left " + queue.size);

        Thread starved = new Thread(() -> {
            try {
                System.out.println(queue.take());
            } catch (InterruptedException e) {
                System.out.println("interrupted, flag now " + Thread.currentThread().isInterrupted());
            }
        });
        System.out.println(starved.getState());
        starved.start();
        starved.interrupt();
        starved.join();
        System.out.println(starved.getState());
    }
}
