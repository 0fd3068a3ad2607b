// Virtual threads: many at once, their builders and executors, and scoped values.
// jdk: 25
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;

public class VirtualThreads {
    static final ScopedValue<String> USER = ScopedValue.newInstance();

    public static void main(String[] args) throws Exception {
        Thread thread = Thread.ofVirtual().name("worker-", 7).unstarted(() -> {
            Thread self = Thread.currentThread();
            System.out.println(self.getName() + " " + self.isVirtual() + " " + self.isDaemon());
            System.out.println(Thread.activeCount());
        });
        System.out.println(thread.getState());
        thread.start();
        System.out.println(thread.join(Duration.ofDays(1)) + " " + thread.getState());

        int count = 2000;
        CountDownLatch allStarted = new CountDownLatch(count);
        LongAdder sum = new LongAdder();
        try (var executor = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int i = 0; i < count; i++) {
                String name = "user" + i;
                executor.submit(() -> ScopedValue.where(USER, name).call(() -> {
                    allStarted.countDown();
                    allStarted.await();
                    Thread.sleep(Duration.ofMillis(1));
                    sum.add(USER.get().hashCode());
                    return null;
                }));
            }
        }
        System.out.println(sum + " " + USER.isBound());
    }
}
