// Weak, soft and phantom references, their queues, and cleaners.
// also-env: CAPTIVE_GC_STRESS=64
import java.io.File;
import java.io.FileOutputStream;
import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CountDownLatch;

public class References {
    static Object garbage;

    static void simplest() {
        WeakReference<Object> weak = new WeakReference<>(new Object());
        System.gc();
        System.out.println("temporary cleared " + (weak.get() == null));

        Object strong = new StringBuilder("strong");
        weak = new WeakReference<>(strong);
        SoftReference<Object> soft = new SoftReference<>(new StringBuilder("soft"));
        System.gc();
        System.out.println(weak.get() + " " + weak.refersTo(strong) + " " + soft.get());
        strong = null;
        System.gc();
        System.out.println("variable cleared " + weak.refersTo(null));
    }

    static void clearedByAllocationAlone() {
        WeakReference<Object> weak = new WeakReference<>(new int[3]);
        while (weak.get() != null) {
            for (int i = 0; i < 1000; i++) {
                garbage = new int[100];
            }
        }
        System.out.println("cleared without System.gc");
    }

    static void queues() throws InterruptedException {
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        List<Reference<Object>> references = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            Object referent = new int[i];
            references.add(i % 2 == 0 ? new WeakReference<>(referent, queue) : new PhantomReference<>(referent, queue));
        }
        references.get(0).clear();
        System.out.println("enqueue " + references.get(1).enqueue() + " " + references.get(1).enqueue());
        System.gc();
        for (int i = 1; i < 100; i++) {
            references.remove(queue.remove());
        }
        System.out.println("left " + references.size() + ", then " + queue.poll() + " " + queue.remove(1));
    }

    static void weakKeys() throws InterruptedException {
        Map<Object, Integer> map = new WeakHashMap<>();
        List<Object> kept = new ArrayList<>();
        for (int i = 0; i < 1000; i++) {
            Object key = new int[1];
            map.put(key, i);
            if (i % 9 == 0) {
                kept.add(key);
            }
        }
        System.gc();
        while (map.size() > kept.size()) {
            Thread.sleep(1);
        }
        System.out.println("weak keys " + map.size() + " " + map.get(kept.get(7)));
    }

    static void cleaners() throws Exception {
        Cleaner cleaner = Cleaner.create();
        CountDownLatch cleaned = new CountDownLatch(10);
        for (int i = 0; i < 10; i++) {
            cleaner.register(new Object(), cleaned::countDown);
        }
        Cleaner.Cleanable early = cleaner.register(cleaner, () -> System.out.println("cleaned once"));
        early.clean();
        early.clean();
        System.gc();
        cleaned.await();

        File descriptors = new File("/proc/self/fd");
        int before = descriptors.list().length;
        for (int i = 0; i < 200; i++) {
            new FileOutputStream("/dev/null").write(i);
        }
        System.gc();
        while (descriptors.list().length > before + 20) {
            Thread.sleep(1);
        }
        System.out.println("forgotten files closed");
    }

    public static void main(String[] args) throws Exception {
        simplest();
        clearedByAllocationAlone();
        queues();
        weakKeys();
        cleaners();
    }
}
