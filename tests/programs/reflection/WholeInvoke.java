// The corners of java.lang.invoke: direct handles, the invokers, and the bootstrap methods called by hand.
import static java.lang.invoke.MethodHandles.*;
import static java.lang.invoke.MethodType.methodType;

import java.io.IOException;
import java.lang.constant.*;
import java.lang.invoke.*;
import java.lang.invoke.VarHandle.AccessMode;
import java.lang.reflect.*;
import java.util.*;
import java.util.function.*;

public class WholeInvoke {
    interface Action {
        Object run() throws Throwable;
    }

    interface Reader {
        long read(int times) throws IOException;

        default long twice() throws IOException {
            return read(2);
        }
    }

    enum Side { LEFT }

    static final Lookup LOOKUP = lookup();
    static final String GREETING = new String("hello");
    static int shared = 3;
    final int fixed = Integer.parseInt("1");
    int count;

    static int scaled(int factor, long times) throws IOException {
        if (times < 0) {
            throw new IOException("negative");
        }
        return factor * (int) times;
    }

    static void show(String what, Action action) {
        try {
            System.out.println(what + ": " + action.run());
        } catch (Throwable thrown) {
            System.out.println(what + ": " + thrown.getClass().getName());
        }
    }

    static MethodHandle max() throws Throwable {
        return LOOKUP.findStatic(Math.class, "max", methodType(int.class, int.class, int.class));
    }

    static VarHandle count() throws Throwable {
        return LOOKUP.findVarHandle(WholeInvoke.class, "count", int.class);
    }

    static Reader reader(int factor) throws Throwable {
        MethodHandle target =
                LOOKUP.findStatic(WholeInvoke.class, "scaled", methodType(int.class, int.class, long.class));
        MethodType read = methodType(long.class, int.class);
        return (Reader) LambdaMetafactory.metafactory(LOOKUP, "read", methodType(Reader.class, int.class), read, target,
                read).getTarget().invokeExact(factor);
    }

    static void directHandles() {
        show("static", () -> LOOKUP.revealDirect(max()));
        show("interface", () -> LOOKUP.revealDirect(LOOKUP.findVirtual(List.class, "size", methodType(int.class))));
        show("new", () -> LOOKUP.revealDirect(LOOKUP.findConstructor(WholeInvoke.class, methodType(void.class))));
        show("setter", () -> LOOKUP.revealDirect(LOOKUP.findStaticSetter(WholeInvoke.class, "shared", int.class)));
        show("getter", () -> LOOKUP.revealDirect(LOOKUP.findGetter(WholeInvoke.class, "count", int.class))
                .reflectAs(Field.class, LOOKUP));
        show("bound", () -> LOOKUP.revealDirect(insertArguments(max(), 0, 1)));
        show("reflectAs", () -> reflectAs(Method.class, max()));
        show("described", () -> max().describeConstable() + " " + max().type().describeConstable());
        show("of Object", () -> LOOKUP.findVirtual(Comparable.class, "toString", methodType(String.class)).invoke(4));
        show("final field", () -> {
            Field field = WholeInvoke.class.getDeclaredField("fixed");
            field.setAccessible(true);
            WholeInvoke holder = new WholeInvoke();
            LOOKUP.unreflectSetter(field).invoke(holder, 8);
            return field.get(holder);
        });
    }

    static void invokers() {
        show("spread", () -> spreadInvoker(max().type(), 1).invoke(max(), 3, new Object[] {8}));
        show("found invoker", () -> LOOKUP.findVirtual(MethodHandle.class, "invokeExact", max().type())
                .invoke(max(), 1, 2));
        MethodType add = methodType(int.class, WholeInvoke.class, int.class);
        WholeInvoke holder = new WholeInvoke();
        show("variable", () -> varHandleInvoker(AccessMode.GET_AND_ADD, add).invoke(count(), holder, 6));
        show("exact", () -> varHandleExactInvoker(AccessMode.GET_AND_BITWISE_XOR, add).invoke(count(), holder, 3));
        show("inexact", () -> varHandleExactInvoker(AccessMode.SET, add).invoke(count(), holder, 3));
        show("found access", () -> LOOKUP.findVirtual(VarHandle.class, "getAndBitwiseAnd", add)
                .invoke(count(), holder, 4));
        show("toMethodHandle", () -> count().toMethodHandle(AccessMode.COMPARE_AND_SET).invoke(holder, 4, 9));
        show("boxed index", () -> arrayElementVarHandle(int[].class).get(new int[] {5, 6}, Integer.valueOf(1)));
    }

    @SuppressWarnings("unchecked")
    static void bootstraps() {
        show("lambda", () -> reader(7).twice());
        show("checked", () -> reader(7).read(-1));
        show("generic", () -> {
            MethodHandle length = LOOKUP.findVirtual(String.class, "length", methodType(int.class));
            CallSite site = LambdaMetafactory.altMetafactory(LOOKUP, "apply", methodType(Function.class),
                    length.type().generic(), length, length.type().wrap(), 0);
            return ((Function<String, Integer>) site.getTarget().invoke()).andThen(it -> -it).apply("four");
        });
        show("mismatch", () -> LambdaMetafactory.metafactory(LOOKUP, "run", methodType(Runnable.class),
                methodType(void.class), max(), methodType(void.class)));
        MethodType joining = methodType(String.class, char.class, Object.class);
        show("concat", () -> StringConcatFactory.makeConcatWithConstants(LOOKUP, "x", joining, "<\1\2\1>", 2.5)
                .dynamicInvoker().invoke('a', null));
        show("recipe", () -> StringConcatFactory.makeConcatWithConstants(LOOKUP, "x", joining, "\1"));
        show("constants", () -> ConstantBootstraps.enumConstant(LOOKUP, "LEFT", Side.class) + " "
                + ConstantBootstraps.primitiveClass(LOOKUP, "J", Class.class) + " "
                + ConstantBootstraps.invoke(LOOKUP, "x", Object.class, max(), 1, 2) + " "
                + ConstantBootstraps.explicitCast(LOOKUP, "x", byte.class, 300) + " "
                + ConstantBootstraps.getStaticFinal(LOOKUP, "GREETING", String.class, WholeInvoke.class) + " "
                + ConstantBootstraps.fieldVarHandle(LOOKUP, "count", VarHandle.class, WholeInvoke.class, int.class));
    }

    static void others() {
        show("switch point", () -> {
            SwitchPoint point = new SwitchPoint();
            MethodHandle guarded = point.guardWithTest(constant(int.class, 1), constant(int.class, 2));
            Object before = guarded.invoke();
            SwitchPoint.invalidateAll(new SwitchPoint[] {point});
            return before + " " + guarded.invoke() + point.hasBeenInvalidated();
        });
        show("volatile site", () -> {
            CallSite site = new VolatileCallSite(max().type());
            site.setTarget(max());
            return site.dynamicInvoker().invokeWithArguments(List.of(1, 2));
        });
        show("dropReturn", () -> dropReturn(max()).type());
        show("to match", () -> dropArgumentsToMatch(max(), 0, List.of(long.class, int.class, int.class), 1).type());
        show("tableSwitch", () -> tableSwitch(identity(int.class), insertArguments(max(), 1, 5)).invoke(0));
        show("modes", () -> LOOKUP.in(String.class) + " " + LOOKUP.dropLookupMode(Lookup.PRIVATE) + " "
                + LOOKUP.hasFullPrivilegeAccess() + LOOKUP.previousLookupClass() + publicLookup());
        show("classData", () -> classData(LOOKUP, ConstantDescs.DEFAULT_NAME, Object.class));
        show("descriptor", () -> MethodType.fromMethodDescriptorString("(I[Ljava/lang/String;)V", null));
        show("resolved", () -> MethodTypeDesc.ofDescriptor("(J)Ljava/lang/String;").resolveConstantDesc(LOOKUP));
    }

    public static void main(String[] args) {
        directHandles();
        invokers();
        bootstraps();
        others();
    }
}
