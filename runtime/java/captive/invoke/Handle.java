package captive.invoke;

import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.invoke.WrongMethodTypeException;
import java.util.Objects;

/** Every {@code MethodHandle}: a type, and a function over boxed arguments of exactly that type. */
public final class Handle extends MethodHandlePatch {
    public interface Body {
        /** May change the array. Gives null for {@code void}. */
        Object call(Object[] arguments) throws Throwable;
    }

    final Body body;
    final boolean collectsVarargs;

    Handle(MethodType type, Body body, boolean collectsVarargs) {
        super(type, 0);
        this.body = body;
        this.collectsVarargs = collectsVarargs;
    }

    public static MethodHandle of(MethodType type, Body body) {
        return Intrinsics.cast(new Handle(type, body, false));
    }

    static Handle from(MethodHandle handle) {
        return Intrinsics.cast(Objects.requireNonNull(handle));
    }

    static Object call(MethodHandle handle, Object... arguments) throws Throwable {
        return from(handle).body.call(arguments);
    }

    /** A handle of the constant pool. */
    static MethodHandle ofCode(MethodType type, int code) {
        return of(type, arguments -> Intrinsics.call(code, null, arguments));
    }

    static Object invokeExactAt(MethodHandle handle, MethodType site, Object[] arguments) throws Throwable {
        if (handle.type() != site) {
            boolean isNewWording = Intrinsics.jdkHas("java.lang.invoke.MethodHandle#asTypeSoftCache");
            throw new WrongMethodTypeException(isNewWording
                    ? "handle's method type " + handle.type() + " but found " + site
                    : "expected " + handle.type() + " but found " + site);
        }
        return call(handle, arguments);
    }

    static Object invokeAt(MethodHandle handle, MethodType site, Object[] arguments) throws Throwable {
        return call(handle.asType(site), arguments);
    }

    /** Puts other arguments in place of {@code count} of them. */
    static Object[] splice(Object[] arguments, int position, int count, Object... inserted) {
        Object[] result = new Object[arguments.length - count + inserted.length];
        System.arraycopy(arguments, 0, result, 0, position);
        System.arraycopy(inserted, 0, result, position, inserted.length);
        System.arraycopy(arguments, position + count, result, position + inserted.length,
                arguments.length - position - count);
        return result;
    }
}
