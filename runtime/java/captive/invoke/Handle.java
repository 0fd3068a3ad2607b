package captive.invoke;

import captive.annotation.AlwaysInline;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.WrongMethodTypeException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.Objects;

/** Every {@code MethodHandle}: a type, and a function over boxed arguments of exactly that type. */
public final class Handle extends MethodHandlePatch {
    public interface Body {
        /** May change the array. Gives null for {@code void}. */
        Object call(Object[] arguments) throws Throwable;
    }

    final Body body;
    final boolean collectsVarargs;
    /** Null unless it is a direct handle. */
    Origin origin;
    /** Null, or for a member whose type is the handle's. */
    private Direct direct;
    /** What {@code invoke} last made of it. */
    private MethodHandle adapted;

    /** What {@code revealDirect} gives. */
    record Origin(int getReferenceKind, Member member) implements MethodHandleInfo {
        @Override
        public Class<?> getDeclaringClass() {
            return member.getDeclaringClass();
        }

        @Override
        public String getName() {
            return member instanceof Constructor ? "<init>" : member.getName();
        }

        @Override
        public MethodType getMethodType() {
            if (member instanceof Field field) {
                return getReferenceKind >= REF_putField
                        ? MethodType.methodType(void.class, field.getType()) : MethodType.methodType(field.getType());
            }
            Class<?> result = member instanceof Method method ? method.getReturnType() : void.class;
            return MethodType.methodType(result, ((Executable) member).getParameterTypes());
        }

        @Override
        public <T extends Member> T reflectAs(Class<T> expected, MethodHandles.Lookup lookup) {
            return expected.cast(member);
        }

        @Override
        public int getModifiers() {
            return member.getModifiers();
        }

        @Override
        public String toString() {
            return MethodHandleInfo.toString(getReferenceKind, getDeclaringClass(), getName(), getMethodType());
        }
    }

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

    /** The handle must be new. */
    static MethodHandle direct(MethodHandle handle, int kind, Member member, Direct direct) {
        from(handle).origin = new Origin(kind, member);
        from(handle).direct = direct;
        return handle;
    }

    @AlwaysInline
    static Direct directOf(MethodHandle handle) {
        Direct direct = from(handle).direct;
        return direct != null ? direct : Direct.NONE;
    }

    /** Null if they are not known. */
    public static Class<?>[] declaredExceptions(MethodHandle handle) {
        Origin origin = from(handle).origin;
        return origin != null && origin.member instanceof Executable called ? called.getExceptionTypes() : null;
    }

    public static Object call(MethodHandle handle, Object... arguments) throws Throwable {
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
        MethodHandle adapted = from(handle).adapted;
        if (adapted == null || adapted.type() != site) {
            from(handle).adapted = adapted = handle.asType(site);
        }
        return call(adapted, arguments);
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
