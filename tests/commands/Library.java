/** What the methods of linkage.cases link against. */
public class Library implements Runnable {
    public static int shared = 1;
    public static final int FIXED = Integer.parseInt("2");
    public static byte small;
    public static boolean flag;
    public static char letter;
    public static short half;
    public static Runnable task;
    private static int secret = 3;
    public int own = 4;
    public boolean ownFlag;

    public abstract static class Base {
        public abstract int size();
    }

    public static class Child extends Library {
        public Child(int unused) {}
    }

    public interface Sized {
        int size();
    }

    public interface Measured extends Sized {}

    /** The cases were written when it implemented {@code Measured}. */
    public static class Dropped {
        public int size() {
            return 6;
        }
    }

    public static class Half extends Dropped implements Sized {}

    public static class Whole extends Dropped implements Measured {
        @Override
        public int size() {
            return 7;
        }
    }

    /** Of an array's elements, reachability knows only the declared type. */
    public static Dropped[] mixed() {
        return new Dropped[] {new Whole(), new Half(), new Dropped()};
    }

    public static int sizeOf(Sized given) {
        return given.size();
    }

    public static int isSized(Sized given) {
        return given instanceof Sized ? 1 : 0;
    }

    public static int holds(Object object) {
        return Thread.holdsLock(object) ? 1 : 0;
    }

    public static Library make() {
        return new Library();
    }

    public static int tool() {
        return secret;
    }

    private static int hidden() {
        return 5;
    }

    public int method() {
        return own;
    }

    @Override
    public void run() {}

    public static int call(Runnable given) {
        given.run();
        return given.hashCode() & 0;
    }

    public static int classify(Runnable given) {
        return given instanceof Library ? 1 : given instanceof Thread ? 2 : 3;
    }

    public static int store(Runnable given) {
        Runnable[] tasks = {given};
        return tasks.length;
    }

    public static int callFirst(Runnable[] given) {
        return call(given[0]);
    }

    public static void returned(String name, int value) {
        System.out.println(name + ": " + value);
    }

    public static void threw(Throwable thrown, String name) {
        System.out.println(name + ": " + thrown.getClass().getName());
    }
}
