// States, interrupts, permits, timed waits, groups, stacks and stack traces of threads.
// also-env: CAPTIVE_GC_STRESS=16
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

public class ThreadStates {
    interface Action {
        void run() throws Exception;
    }

    static final Object lock = new Object();
    static int turn;

    static void attempt(String what, Action action) {
        try {
            action.run();
            System.out.println(what + ": returned, interrupted " + Thread.interrupted());
        } catch (Exception e) {
            System.out.println(what + ": " + e + ", interrupted " + Thread.interrupted());
        }
    }

    static Thread startAndAwait(Thread.State state, String what, Action action) {
        Thread thread = new Thread(() -> attempt(what, action));
        thread.start();
        while (thread.getState() != state) {
            Thread.yield();
        }
        return thread;
    }

    static void waitOnLock(long millis) throws InterruptedException {
        synchronized (lock) {
            synchronized (lock) {
                lock.wait(millis);
            }
            System.out.println("holds the lock " + Thread.holdsLock(lock));
        }
    }

    static void parkUntilInterrupted(long nanos) {
        while (!Thread.currentThread().isInterrupted()) {
            if (nanos == 0) {
                LockSupport.park();
            } else {
                LockSupport.parkNanos(nanos);
            }
        }
    }

    static void interrupt(Thread.State state, String what, Action action) throws InterruptedException {
        Thread thread = startAndAwait(state, what, action);
        thread.interrupt();
        thread.join();
        System.out.println(thread.getState() + " " + thread.getThreadGroup());
        Thread.currentThread().interrupt();
        attempt(what + " when interrupted already", action);
    }

    static void misuse() {
        attempt("wait unowned", lock::wait);
        attempt("notify unowned", lock::notify);
        attempt("negative wait", () -> waitOnLock(-1));
        attempt("negative sleep", () -> Thread.sleep(-1));
        attempt("holdsLock(null)", () -> Thread.holdsLock(null));
        attempt("second start", Thread.currentThread()::start);
        attempt("timed wait", () -> waitOnLock(2));
        attempt("park until the past", () -> LockSupport.parkUntil(1));
        attempt("permit first", () -> {
            LockSupport.unpark(Thread.currentThread());
            LockSupport.park();
        });
    }

    static void blockedAndTraced() throws InterruptedException {
        Thread blocked;
        synchronized (lock) {
            blocked = startAndAwait(Thread.State.BLOCKED, "enter", () -> waitOnLock(1));
            System.out.println(Arrays.stream(blocked.getStackTrace()).map(StackTraceElement::getMethodName)
                    .filter(name -> !name.startsWith("lambda") && !name.startsWith("run")).toList());
            System.out.println("listed " + Thread.getAllStackTraces().containsKey(blocked));
        }
        blocked.join();
        System.out.println("frames after the end " + blocked.getStackTrace().length);
    }

    /** Each thread must be woken by the one before it, so a lost notification hangs. */
    static void relay() throws InterruptedException {
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < 12; i++) {
            int index = i;
            threads.add(new Thread(() -> {
                for (int round = 0; round < 100; round++) {
                    synchronized (lock) {
                        while (turn % 12 != index) {
                            try {
                                lock.wait(index % 3);
                            } catch (InterruptedException e) {
                                continue;
                            }
                        }
                        turn += new int[] {0, 1}.clone()[1];
                        lock.notifyAll();
                    }
                    threads.get(round % 12).interrupt();
                }
            }));
        }
        threads.forEach(Thread::start);
        for (Thread thread : threads) {
            thread.join();
        }
        System.out.println("turns " + turn);
    }

    static int descend(int depth) {
        return depth == 0 ? 0 : 1 + descend(depth - 1);
    }

    static void stacksAndGroups() throws InterruptedException {
        ThreadGroup group = new ThreadGroup("workers") {
            @Override
            public void uncaughtException(Thread thread, Throwable e) {
                System.out.println(thread.getName() + " in " + getName() + " of " + activeCount() + ": " + e);
            }
        };
        InheritableThreadLocal<String> inherited = new InheritableThreadLocal<>();
        inherited.set("from main");
        for (int depth : new int[] {1_000_000, -1}) {
            Runnable task = () -> System.out.println(descend(depth) + " " + inherited.get());
            Thread thread = new Thread(group, task, "deep", depth < 0 ? 0 : 256 << 20);
            thread.start();
            thread.join();
        }
        for (int i = 0; i < 500; i++) {
            Thread thread = new Thread(() -> turn++);
            thread.start();
            thread.join();
        }
        Thread main = Thread.currentThread();
        System.out.println(turn + " " + main.getName() + " " + main.getPriority() + " " + main.getState()
                + " " + main.getThreadGroup() + " " + main.getThreadGroup().getParent() + " " + Thread.activeCount());
    }

    public static void main(String[] args) throws Exception {
        System.out.println(new Thread().getState() + " " + new Thread().getName());
        interrupt(Thread.State.TIMED_WAITING, "sleep", () -> Thread.sleep(Long.MAX_VALUE));
        interrupt(Thread.State.WAITING, "wait", () -> waitOnLock(0));
        interrupt(Thread.State.TIMED_WAITING, "timed wait", () -> waitOnLock(Long.MAX_VALUE));
        interrupt(Thread.State.WAITING, "park", () -> parkUntilInterrupted(0));
        interrupt(Thread.State.TIMED_WAITING, "timed park", () -> parkUntilInterrupted(Long.MAX_VALUE));
        interrupt(Thread.State.WAITING, "join", Thread.currentThread()::join);
        misuse();
        blockedAndTraced();
        relay();
        stacksAndGroups();
    }
}
