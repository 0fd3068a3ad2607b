// Handles of members that are named by constants are called directly, and reflection's caller is known once inlined.
// also-flags: -O0
// trained: same
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;

public class DirectHandles {
    static class Base {
        long size;
        static String label = "first";

        Base(long size) {
            this.size = size;
        }

        String name(int times) {
            return "base" + 10 / times;
        }

        private int secret() {
            return 7;
        }
    }

    static final class Derived extends Base {
        Derived() {
            super(-1);
        }

        @Override
        String name(int times) {
            return "derived" + times;
        }
    }

    static final class Late {
        static {
            System.out.println("Late is initialised");
        }

        static int twice(int x) {
            return 2 * x;
        }
    }

    static int twice(int x) {
        return 2 * x + 1;
    }

    static long twice(long x) {
        return 2 * x - 1;
    }

    static int count(int... values) {
        return values.length;
    }

    interface Attempt {
        Object make() throws Throwable;
    }

    static void show(Attempt attempt) {
        try {
            System.out.println(attempt.make());
        } catch (Throwable failure) {
            System.out.println(failure.getClass().getName());
        }
    }

    static void handles() throws Throwable {
        MethodHandles.Lookup lookup = MethodHandles.lookup();
        MethodHandle twice = lookup.findStatic(DirectHandles.class, "twice", methodType(int.class, int.class));
        MethodHandle wide = lookup.findStatic(DirectHandles.class, "twice", methodType(long.class, long.class));
        MethodHandle late = lookup.findStatic(Late.class, "twice", methodType(int.class, int.class));
        MethodHandle filtered = MethodHandles.filterReturnValue(twice, twice);
        for (MethodHandle handle : new MethodHandle[] {twice, wide, late, filtered, null}) {
            show(() -> (int) handle.invokeExact(5));
            show(() -> (long) handle.invokeExact(5L));
            show(() -> (long) handle.invoke(5));
            show(() -> handle.invoke((Object) 6));
        }
        MethodHandle name = lookup.findVirtual(Base.class, "name", methodType(String.class, int.class));
        MethodHandle ofDerived = lookup.findVirtual(Derived.class, "name", methodType(String.class, int.class));
        MethodHandle make = lookup.findConstructor(Base.class, methodType(void.class, long.class));
        MethodHandle get = lookup.findGetter(Base.class, "size", long.class);
        MethodHandle inherited = lookup.findGetter(Derived.class, "size", long.class);
        MethodHandle set = lookup.findSetter(Base.class, "size", long.class);
        for (Base base : new Base[] {(Base) make.invokeExact(3L), new Derived(), null}) {
            show(() -> (String) name.invokeExact(base, 2));
            show(() -> (String) name.invokeExact(base, 0));
            show(() -> (String) ofDerived.invokeExact(base, 2));
            show(() -> (String) ofDerived.invoke(base, 2));
            show(() -> (long) inherited.invokeExact(base));
            show(() -> {
                set.invokeExact(base, (long) get.invokeExact(base) + 10);
                return base.size;
            });
        }
        lookup.findStaticSetter(Base.class, "label", String.class).invokeExact("second");
        show(() -> Base.label + (String) lookup.findStaticGetter(Base.class, "label", String.class).invokeExact());
        MethodHandle count = lookup.findStatic(DirectHandles.class, "count", methodType(int.class, int[].class));
        show(() -> (int) count.invoke(1, 2, 3) + " " + (int) count.invokeExact(new int[2]));
    }

    public static void main(String[] args) throws Throwable {
        handles();
        show(() -> ((MethodHandles.Lookup) MethodHandles.class.getMethod("lookup").invoke(null)).lookupClass());
        Method secret = Base.class.getDeclaredMethod("secret");
        Field size = Base.class.getDeclaredField("size");
        Base base = new Base(0);
        int refused = 0;
        for (int i = 0; i < 2000; i++) {
            size.setLong(base, size.getLong(base) + (Integer) secret.invoke(base));
            refused += Stranger.refusals(secret, base);
        }
        System.out.println(base.size + " " + refused);
    }
}

final class Stranger {
    static int refusals(Method method, Object receiver) throws ReflectiveOperationException {
        try {
            method.invoke(receiver);
            return 0;
        } catch (IllegalAccessException refused) {
            return 1;
        }
    }
}
