// The code of a class waits for, or fails with, the initialisation of that class and of its ancestors.
// also-flags: -O0
import java.util.concurrent.CountDownLatch;
import java.util.function.IntSupplier;

public class OwnStatics {
    static IntSupplier leaked;

    static void report(String what, IntSupplier task) {
        try {
            System.out.println(what + ": " + task.getAsInt());
        } catch (LinkageError error) {
            System.out.println(what + ": " + error.getClass().getName());
        }
    }

    static int fail() {
        throw new IllegalStateException();
    }

    /** Gives another thread the time to run the task too early. */
    static Thread race(String what, IntSupplier task) {
        CountDownLatch started = new CountDownLatch(1);
        Thread thread = new Thread(() -> {
            started.countDown();
            report(what, task);
        });
        thread.start();
        try {
            started.await();
            thread.join(50);
        } catch (InterruptedException e) {
            throw new Error(e);
        }
        return thread;
    }

    static class Service implements IntSupplier {
        static final Thread WORKER = race("instance", new Service());
        static int value = 1;

        public int getAsInt() { return value; }
    }

    static class Parent {
        static final Thread WORKER = race("finished subclass", Child.reader());
        static int value = 2;
    }

    static class Child extends Parent {
        static IntSupplier reader() { return () -> value; }
    }

    static class Broken {
        static int value = 3;

        static {
            Broken instance = new Broken();
            leaked = instance::read;
            fail();
        }

        int read() { return value; }
    }

    static class Caller implements IntSupplier {
        static {
            leaked = new Caller();
            fail();
        }

        static int constant() { return 4; }

        public int getAsInt() { return constant(); }
    }

    enum Leaking implements IntSupplier {
        ONLY;

        static {
            leakFirst();
            fail();
        }

        public int getAsInt() { return ONLY.ordinal(); }
    }

    static void leakFirst() {
        leaked = Leaking.values()[0];
    }

    static class Base {
        static int value = 5;

        static {
            new Derived();
            fail();
        }

        int copy = value;
    }

    static class Derived extends Base {}

    static class Carrier extends Error implements IntSupplier {
        static int value = 6;

        static {
            if (value > 0) throw new Carrier();
        }

        public int getAsInt() { return value; }
    }

    static class Lambdas {
        static int value = 7;

        static {
            leaked = () -> value;
            fail();
        }
    }

    interface Late {
        int[] VALUE = {Integer.parseInt(System.getProperty("absent", "8"))};

        default int read() { return VALUE[0]; }
    }

    static class Early {
        static int seen = new Both().read();
    }

    static class Both extends Early implements Late {}

    static class Reflective implements IntSupplier {
        static int value = 9;

        static {
            try {
                leaked = Reflective.class.getDeclaredConstructor().newInstance();
            } catch (ReflectiveOperationException e) {
                throw new Error(e);
            }
            fail();
        }

        public int getAsInt() { return value; }
    }

    static class Root {
        static int value = 5;

        static {
            try {
                Class.forName("OwnStatics$Named");
            } catch (ClassNotFoundException e) {
                throw new Error(e);
            }
            fail();
        }
    }

    static class Named extends Root {
        static final long STARTED = System.nanoTime();

        static int inherited() { return value; }
    }

    static void failThenUse(String what, IntSupplier start) {
        report(what, start);
        report(what + ", later", leaked);
    }

    public static void main(String[] args) throws Exception {
        Service.WORKER.join();
        Parent.WORKER.join();
        failThenUse("method reference", () -> Broken.value);
        failThenUse("static call", Caller::constant);
        failThenUse("enum", () -> Leaking.values().length);
        failThenUse("lambda", () -> Lambdas.value);
        failThenUse("reflection", () -> Reflective.value);
        report("superclass", () -> Base.value);
        report("constructor of the superclass", () -> new Derived().copy);
        report("subclass by name", () -> Root.value);
        report("subclass by name, later", Named::inherited);
        try {
            Carrier.value++;
        } catch (Carrier carrier) {
            report("thrown", carrier);
        }
        report("interface that has not begun", () -> new Both().read() + Early.seen);
    }
}
