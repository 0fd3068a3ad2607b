// The threads of a forgotten timer and executor end once those are garbage, and the process with them.
import java.util.ArrayList;
import java.util.List;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;

public class ForgottenThreads {
    static volatile Object sink;

    static void useOnce() throws Exception {
        CountDownLatch ran = new CountDownLatch(1);
        new Timer().schedule(new TimerTask() {
            @Override
            public void run() {
                ran.countDown();
            }
        }, 0);
        ran.await();
        System.out.println(Executors.newSingleThreadExecutor().submit(() -> "both ran").get());
    }

    public static void main(String[] args) throws Exception {
        useOnce();
        List<Object> kept = new ArrayList<>();
        for (int i = 0; i < 1_000_000; i++) {
            sink = new byte[1000];
            if (i % 10 == 0) kept.add(sink);
        }
        System.out.println("main ends " + kept.size());
    }
}
