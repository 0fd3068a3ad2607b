package captive.reflect;

import captive.invoke.Direct;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Errors;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;

/** A field, method or constructor, as the compiler describes it. */
public final class Member {
    enum Sort {
        FIELD("field"), METHOD("method"), CONSTRUCTOR("constructor");

        final String word;

        Sort(String word) {
            this.word = word;
        }
    }

    /** What few members have, in its class-file form. */
    static final class Attributes {
        private static final Attributes NONE = new Attributes();

        byte[] annotations;
        byte[] parameterAnnotations;
        byte[] annotationDefault;
        byte[] parameterNames;
    }

    Class<?> holder;
    String name;
    int modifiers;
    /** Of a field, or of a method's result. */
    Class<?> type;
    Class<?>[] parameters;
    Class<?>[] exceptions;
    String signature;
    /** Null if it has none. */
    private Attributes attributes;

    // None is positive if the member can only be listed; the offset is then negated. A static field's is its address.
    private long offset;
    private int constructorCode;
    private int methodCode;
    private int specialCode;

    /** For its handles, if it is looked up by a constant name. The first also reads a field. */
    public Direct directCall;
    public Direct directStore;

    /** What a proxy hands to its handler. */
    Method reflected;

    public static Member of(Field field) {
        int slot = Intrinsics.<Reflected.FieldPatch>cast(field).slot;
        return ClassInfo.members(field.getDeclaringClass(), Sort.FIELD)[slot];
    }

    public static Member of(Method method) {
        int slot = Intrinsics.<Reflected.MethodPatch>cast(method).slot;
        return ClassInfo.members(method.getDeclaringClass(), Sort.METHOD)[slot];
    }

    public static Member of(Constructor<?> constructor) {
        int slot = Intrinsics.<Reflected.ConstructorPatch>cast(constructor).slot;
        return ClassInfo.members(constructor.getDeclaringClass(), Sort.CONSTRUCTOR)[slot];
    }

    /** Null if the class declares no such method. */
    public static Method declaredMethod(Class<?> holder, String name, MethodType type) {
        ClassInfo.checkKept(holder, Sort.METHOD, name, false);
        Member[] methods = ClassInfo.members(holder, Sort.METHOD);
        for (int slot = 0; slot < methods.length; slot++) {
            Member it = methods[slot];
            if (it.name.equals(name) && MethodType.methodType(it.type, it.parameters) == type) {
                return Reflected.method(it, slot);
            }
        }
        return null;
    }

    /** Null if the class declares no such field. */
    public static Field declaredField(Class<?> holder, String name) {
        ClassInfo.checkKept(holder, Sort.FIELD, name, false);
        Member[] fields = ClassInfo.members(holder, Sort.FIELD);
        for (int slot = 0; slot < fields.length; slot++) {
            if (fields[slot].name.equals(name)) {
                return Reflected.field(fields[slot], slot);
            }
        }
        return null;
    }

    Attributes attributes() {
        return attributes == null ? Attributes.NONE : attributes;
    }

    Error notKept() {
        return Errors.notKept("access to " + holder.getName() + "." + name, holder);
    }

    public long offset() {
        if (isClosed()) {
            throw notKept();
        }
        return offset;
    }

    void close(int fieldOffset) {
        offset = -fieldOffset;
    }

    boolean isClosed() {
        return offset <= 0;
    }

    long closedOffset() {
        return -offset;
    }

    private int kept(int code) {
        if (code == 0) {
            throw notKept();
        }
        return code;
    }

    /** Takes a receiver to initialise, or null to make one. */
    public int constructorCode() {
        return kept(constructorCode);
    }

    public int methodCode() {
        return kept(methodCode);
    }

    /** Does not dispatch on the receiver. */
    public int specialCode() {
        return kept(specialCode);
    }

    /** Calls code as reflection does: checks the arguments first, and wraps what the callee throws. */
    Object invoke(int code, Object receiver, Object[] arguments) throws InvocationTargetException {
        int count = arguments == null ? 0 : arguments.length;
        if (count != parameters.length) {
            boolean givesCounts = Intrinsics.jdkHas("jdk.internal.reflect.DirectMethodHandleAccessor");
            throw new IllegalArgumentException(
                    "wrong number of arguments"
                        + (givesCounts ? ": " + count + " expected: " + parameters.length : ""));
        }
        // The code casts each argument again, so a thread that changes the array meanwhile does no harm.
        for (int i = 0; i < count; i++) {
            Object argument = arguments[i];
            if (!accepts(parameters[i], argument)) {
                throw new IllegalArgumentException(argument == null ? null : "argument type mismatch");
            }
        }
        try {
            return Intrinsics.call(code, receiver, arguments);
        } catch (Throwable thrown) {
            throw new InvocationTargetException(thrown);
        }
    }

    static boolean accepts(Class<?> type, Object value) {
        if (value != null && (value.getClass() == type || type == int.class && value instanceof Integer)) {
            return true;
        }
        return type.isPrimitive()
                ? Boxes.fits(value, ClassPatch.of(type).letter()) : value == null || type.isInstance(value);
    }
}
