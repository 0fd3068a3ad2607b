// A handler of the program's own, then SIGTERM, which runs the shutdown hooks and sets the exit status.
import java.util.concurrent.CountDownLatch;
import sun.misc.Signal;

public class SignalHooks {
    public static void main(String[] args) throws Exception {
        CountDownLatch handled = new CountDownLatch(1);
        Signal.handle(new Signal("USR1"), signal -> {
            System.out.println(signal + " is " + signal.getNumber() + " on " + Thread.currentThread().getName());
            handled.countDown();
        });
        Signal.raise(new Signal("USR1"));
        handled.await();
        for (String name : new String[] {"SEGV", "NOSUCH"}) {
            try {
                Signal.handle(new Signal(name), signal -> {});
            } catch (IllegalArgumentException e) {
                System.out.println(e.getMessage());
            }
        }

        Thread main = Thread.currentThread();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("hook: alive " + main.isAlive())));
        Signal.raise(new Signal("TERM"));
        Thread.sleep(Long.MAX_VALUE);
    }
}
