// Exercises uncaught-exception handlers, daemon threads, a thread outliving main and a shutdown hook.
// also-env: CAPTIVE_GC_STRESS=256
public class ThreadLifecycle {
    static volatile int stage;

    static void fail(String name, Thread.UncaughtExceptionHandler handler) throws InterruptedException {
        Thread thread = new Thread(() -> {
            throw new IllegalStateException("stage " + ++stage);
        }, name);
        thread.setUncaughtExceptionHandler(handler);
        thread.start();
        thread.join();
        System.out.println(name + " alive " + thread.isAlive());
    }

    public static void main(String[] args) throws Exception {
        Thread.setDefaultUncaughtExceptionHandler((t, e) -> System.out.println("default: " + t.getName() + " " + e));
        fail("first", (t, e) -> System.out.println("own: " + t.getName() + " " + e.getMessage()));
        fail("second", null);

        Thread daemon = new Thread(() -> {
            try {
                Thread.sleep(Long.MAX_VALUE);
            } catch (InterruptedException e) {
                System.out.println("daemon must not be interrupted");
            }
        });
        daemon.setDaemon(true);
        daemon.start();
        Runtime.getRuntime().addShutdownHook(new Thread(
                () -> System.out.println("hook at stage " + stage + ", daemon alive " + daemon.isAlive())));

        Thread main = Thread.currentThread();
        new Thread(() -> {
            try {
                main.join();
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
            System.out.println(main.getName() + " is " + main.getState() + " at stage " + ++stage);
        }).start();
        System.out.println("main returns at stage " + ++stage);
    }
}
