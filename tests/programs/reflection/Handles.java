// Method handles, variable handles and field updaters.
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.*;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;

public class Handles {
    static final MethodHandles.Lookup LOOKUP = MethodHandles.lookup();
    static final VarHandle COUNT;
    static final VarHandle NAME;
    static final VarHandle TOTAL;
    static final AtomicIntegerFieldUpdater<Handles> STATE =
            AtomicIntegerFieldUpdater.newUpdater(Handles.class, "state");

    static {
        try {
            COUNT = LOOKUP.findVarHandle(Handles.class, "count", long.class);
            NAME = LOOKUP.findVarHandle(Handles.class, "name", String.class);
            TOTAL = LOOKUP.findStaticVarHandle(Handles.class, "total", double.class);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static double total;
    long count;
    String name;
    byte small;
    volatile int state;

    static int subtract(int a, int b) {
        return a - b;
    }

    static String join(String... parts) {
        return String.join("+", parts);
    }

    interface Action {
        Object run() throws Throwable;
    }

    static void show(Action action) {
        try {
            System.out.println(action.run());
        } catch (Throwable thrown) {
            System.out.println(thrown.getClass().getName());
        }
    }

    public static void main(String[] args) throws Throwable {
        Handles it = new Handles();
        System.out.println(COUNT.compareAndSet(it, 0, 5) + " " + (long) COUNT.getAndAdd(it, 2L) + " " + COUNT.get(it));
        System.out.println(NAME.compareAndSet(it, "x", "y") + " " + NAME.getAndSet(it, "z") + " " + it.name + it.count);
        TOTAL.getAndAdd(1.5);
        System.out.println(total + " " + STATE.addAndGet(it, 3) + " " + it.state + " " + COUNT);
        show(() -> { NAME.set(it, (Object) 1); return "stored"; });
        show(() -> COUNT.get((Object) "text"));
        VarHandle small = LOOKUP.findVarHandle(Handles.class, "small", byte.class);
        System.out.println((byte) small.getAndBitwiseOr(it, (byte) -128) + " " + it.small);

        VarHandle element = MethodHandles.arrayElementVarHandle(Object[].class);
        Object[] strings = new String[1];
        element.setRelease(strings, 0, "set");
        show(() -> element.getAndSet(strings, 0, 1));
        show(() -> element.getVolatile(strings, 1));
        byte[] bytes = new byte[8];
        MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN).set(bytes, 1, 0x81020304);
        VarHandle chars = MethodHandles.byteBufferViewVarHandle(char[].class, ByteOrder.BIG_ENDIAN);
        System.out.println(strings[0] + Arrays.toString(bytes) + (int) (char) chars.get(ByteBuffer.wrap(bytes), 1));

        MethodHandle subtract =
                LOOKUP.findStatic(Handles.class, "subtract", methodType(int.class, int.class, int.class));
        MethodHandle length = LOOKUP.findVirtual(CharSequence.class, "length", methodType(int.class));
        MethodHandle join = LOOKUP.findStatic(Handles.class, "join", methodType(String.class, String[].class));
        System.out.println((int) subtract.invokeExact(7, 2) + " " + (long) subtract.invoke('a', (Object) 1) + subtract);
        show(() -> subtract.invokeExact(7, 2));
        show(() -> subtract.invoke(7L, 2));
        show(() -> join.invoke("a", "b") + " " + join.invokeWithArguments("c"));
        show(() -> length.bindTo("four").invoke());
        show(() -> MethodHandles.filterArguments(subtract, 0, length, length).invoke("abc", new StringBuilder("z")));
        show(() -> MethodHandles.permuteArguments(subtract, subtract.type(), 1, 0).invoke(1, 10));
        show(() -> MethodHandles.foldArguments(subtract, MethodHandles.insertArguments(subtract, 0, 100)).invoke(1));
        show(() -> subtract.asSpreader(int[].class, 2).invoke(new int[] {5, 3}));
        MethodHandle fallback = MethodHandles.dropArguments(MethodHandles.constant(int.class, -1), 0, Exception.class);
        show(() -> MethodHandles.catchException(length, NullPointerException.class, fallback).invoke((String) null));
        show(() -> LOOKUP.findConstructor(StringBuilder.class, methodType(void.class, String.class)).invoke("made"));
        LOOKUP.findSetter(Handles.class, "name", String.class).invoke(it, "renamed");
        show(() -> LOOKUP.findGetter(Handles.class, "name", String.class).invoke(it));
        show(() -> LOOKUP.findVirtual(Random.class, "next", methodType(int.class, int.class)));
        show(() -> MethodHandles.publicLookup().findStatic(Handles.class, "subtract", subtract.type()));
        show(() -> LOOKUP.findStatic(Handles.class, "absent", methodType(void.class)));
    }
}
