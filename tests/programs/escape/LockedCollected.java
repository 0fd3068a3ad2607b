// Neither a locked object nor what it holds is reclaimed, however its lock is removed.
import java.lang.ref.WeakReference;

public class LockedCollected {
    static WeakReference<Object> watch;

    /** Overwrites what earlier calls left on the stack. */
    static long scrub(int depth) {
        return depth == 0 ? 0 : scrub(depth - 1) * 3 + scrub(depth / 64);
    }

    static boolean isGone() {
        scrub(200);
        System.gc();
        return watch.refersTo(null);
    }

    static final class Resource {
        Resource() { watch = new WeakReference<>(this); }

        synchronized boolean use() { return isGone(); }

        synchronized void useAndThrow() { throw new IllegalStateException("gone: " + isGone()); }
    }

    static final class Holder {
        final Resource resource = new Resource();

        synchronized boolean use() { return isGone(); }
    }

    /** The wait keeps the locks of this class, except on instances that are captured. */
    static final class Shared {
        final Resource resource = new Resource();

        synchronized boolean use() { return isGone(); }

        synchronized void pause() throws InterruptedException { wait(1); }
    }

    public static void main(String[] args) throws InterruptedException {
        new Shared().pause();
        for (int round = 0; round < 3; round++) {
            System.out.println(new Resource().use() + " " + new Holder().use() + " " + new Shared().use());
            synchronized (new Resource()) {
                System.out.println(isGone());
            }
            try {
                new Resource().useAndThrow();
            } catch (IllegalStateException e) {
                System.out.println(e.getMessage());
            }
        }
    }
}
