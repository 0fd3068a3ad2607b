// Objects that look handed over but stay shared. Without their locks, updates would be lost.
// also-flags: --check-escapes
// stats: lock_operations > 2_400_000
public class SharedLocks {
    static final int ROUNDS = 200_000;
    static volatile Counter leaked;

    static final class Counter {
        int value;

        synchronized void add() { value++; }

        void addMany() {
            for (int i = 0; i < ROUNDS; i++) add();
            System.out.print(this.value > 0 ? "." : "?");
        }
    }

    static final class Worker extends Thread {
        final Counter counter;

        Worker(Counter counter) { this.counter = counter; }

        @Override
        public void run() { counter.addMany(); }
    }

    static final class Reused extends Thread {
        final Counter counter;

        Reused(Counter counter) { this.counter = counter; }

        @Override
        public void run() { counter.addMany(); }
    }

    static void runAll(Thread... threads) throws InterruptedException {
        for (Thread thread : threads) thread.start();
        for (Thread thread : threads) thread.join();
    }

    static void keptByTheParent() throws InterruptedException {
        Counter counter = new Counter();
        Worker worker = new Worker(counter);
        worker.start();
        counter.addMany();
        worker.join();
        System.out.println(counter.value);
    }

    static void givenToTwo() throws InterruptedException {
        Counter counter = new Counter();
        runAll(new Worker(counter), new Worker(counter));
    }

    static void givenInALoop() throws InterruptedException {
        Counter counter = new Counter();
        Runnable task = counter::addMany;
        Thread[] threads = new Thread[2];
        for (int i = 0; i < 2; i++) threads[i] = new Thread(task);
        runAll(threads);
    }

    static void runByBoth() throws InterruptedException {
        Reused thread = new Reused(new Counter());
        thread.start();
        thread.run();
        thread.join();
    }

    static void leakedByTheChild() throws InterruptedException {
        Counter counter = new Counter();
        Thread thread = new Thread(() -> (leaked = counter).addMany());
        thread.start();
        while (leaked == null) Thread.yield();
        leaked.addMany();
        thread.join();
        System.out.println(leaked.value);
    }

    static void throughAHolder() throws InterruptedException {
        Counter[] holder = {new Counter()};
        Worker worker = new Worker(holder[0]);
        worker.start();
        holder[0].addMany();
        worker.join();
    }

    public static void main(String[] arguments) throws InterruptedException {
        keptByTheParent();
        givenToTwo();
        givenInALoop();
        runByBoth();
        leakedByTheChild();
        throughAHolder();
    }
}
