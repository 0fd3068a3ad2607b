package captive.invoke;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.reflect.Member;
import captive.vm.ClassPatch;
import captive.vm.Initialization;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Objects;

/** Handles to members, found through reflection. */
@Patch("java.lang.invoke.MethodHandles$Lookup")
final class MemberLookupPatch {
    @Alias private Class<?> lookupClass;
    @Alias private int allowedModes;

    private void checkAccess(java.lang.reflect.Member member) throws IllegalAccessException {
        int modifiers = member.getModifiers();
        Class<?> holder = member.getDeclaringClass();
        boolean isOwn = (allowedModes & MethodHandles.Lookup.PRIVATE) != 0;
        boolean allowed = Modifier.isPublic(modifiers) || isOwn && (Modifier.isPrivate(modifiers)
                ? lookupClass.isNestmateOf(holder)
                : lookupClass.getPackageName().equals(holder.getPackageName())
                        || Modifier.isProtected(modifiers) && holder.isAssignableFrom(lookupClass));
        if (!allowed) {
            throw new IllegalAccessException("member is not accessible: " + member + ", from " + lookupClass);
        }
    }

    private static void checkStatic(java.lang.reflect.Member member, boolean wanted) throws IllegalAccessException {
        if (Modifier.isStatic(member.getModifiers()) != wanted) {
            throw new IllegalAccessException("expected a " + (wanted ? "static" : "non-static") + " member: " + member);
        }
    }

    private Method method(Class<?> holder, String name, MethodType type, boolean isStatic)
            throws ReflectiveOperationException {
        Method found = null;
        // An interface has the methods of Object too.
        for (Class<?> it = holder; found == null && it != null; it = ClassPatch.of(it).parent) {
            found = Member.declaredMethod(it, name, type);
        }
        if (found == null) {
            try {
                found = holder.getMethod(name, type.parameterArray());
            } catch (NoSuchMethodException absent) {
                found = null;
            }
        }
        if (found == null || found.getReturnType() != type.returnType()) {
            throw new NoSuchMethodException("no such method: " + holder.getName() + "." + name + type + "/invoke"
                    + (isStatic ? "Static" : holder.isInterface() ? "Interface" : "Virtual"));
        }
        checkStatic(found, isStatic);
        checkAccess(found);
        return found;
    }

    private Field field(Class<?> holder, String name, Class<?> type, boolean isStatic)
            throws ReflectiveOperationException {
        Field found = null;
        for (Class<?> it = holder; found == null && it != null; it = it.getSuperclass()) {
            found = Member.declaredField(it, name);
        }
        if (found == null) {
            found = holder.getField(name);
        }
        if (found.getType() != type) {
            throw new NoSuchFieldException("no such field: " + holder.getName() + "." + name + "/" + type.getName());
        }
        checkStatic(found, isStatic);
        checkAccess(found);
        return found;
    }

    private static MethodHandle calling(Method method, Class<?> receiver, boolean isSpecial) {
        int code = isSpecial ? Member.of(method).specialCode() : Member.of(method).methodCode();
        int kind = Modifier.isStatic(method.getModifiers()) ? MethodHandleInfo.REF_invokeStatic
                : isSpecial ? MethodHandleInfo.REF_invokeSpecial
                : method.getDeclaringClass().isInterface() ? MethodHandleInfo.REF_invokeInterface
                : MethodHandleInfo.REF_invokeVirtual;
        MethodType type = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
        MethodHandle handle = Modifier.isStatic(method.getModifiers()) ? Handle.ofCode(type, code)
                : Handle.of(type.insertParameterTypes(0, receiver),
                        arguments -> Intrinsics.call(code, arguments[0], Handle.splice(arguments, 0, 1)));
        Direct direct = !isSpecial && receiver == method.getDeclaringClass() ? Member.of(method).directCall : null;
        return Handle.direct(handle.withVarargs(method.isVarArgs()), kind, method, direct);
    }

    private static FieldVariable variable(Field field, boolean mayWriteFinal) {
        boolean isStatic = Modifier.isStatic(field.getModifiers());
        long offset = Member.of(field).offset();
        if (isStatic) {
            Initialization.ensure(field.getDeclaringClass());
        }
        boolean isWritable = !Modifier.isFinal(field.getModifiers())
                || mayWriteFinal && !isStatic && !field.getDeclaringClass().isRecord();
        return new FieldVariable(field.getType(), isStatic ? null : field.getDeclaringClass(), offset, isWritable);
    }

    @SuppressWarnings("deprecation")
    private static MethodHandle accessing(Field field, Class<?> receiver, boolean writes)
            throws IllegalAccessException {
        FieldVariable variable = variable(field, field.isAccessible());
        if (writes && !variable.writable) {
            throw new IllegalAccessException("final field has no write access: " + field);
        }
        MethodType type = writes
                ? MethodType.methodType(void.class, field.getType()) : MethodType.methodType(field.getType());
        boolean isStatic = variable.holderType == null;
        int kind = (writes ? MethodHandleInfo.REF_putField : MethodHandleInfo.REF_getField) + (isStatic ? 1 : 0);
        Member member = Member.of(field);
        Direct direct = receiver != field.getDeclaringClass() ? null : writes ? member.directStore : member.directCall;
        return Handle.direct(Handle.of(isStatic ? type : type.insertParameterTypes(0, receiver), arguments -> {
            Object value = writes ? arguments[arguments.length - 1] : null;
            int operation = writes ? Variable.SET_VOLATILE : Variable.GET_VOLATILE;
            Object result = variable.access(operation, isStatic ? null : arguments[0], 0, value, value);
            return writes ? null : result;
        }), kind, field, direct);
    }

    @Replace
    MethodHandle findStatic(Class<?> holder, String name, MethodType type) throws ReflectiveOperationException {
        return unreflect(method(holder, name, type, true));
    }

    @Replace
    MethodHandle findVirtual(Class<?> holder, String name, MethodType type) throws ReflectiveOperationException {
        if (holder == MethodHandle.class && (name.equals("invoke") || name.equals("invokeExact"))) {
            return name.equals("invoke") ? MethodHandles.invoker(type) : MethodHandles.exactInvoker(type);
        }
        if (holder == VarHandle.class) {
            for (VarHandle.AccessMode mode : VarHandle.AccessMode.values()) {
                if (mode.methodName().equals(name)) {
                    return MethodHandles.varHandleInvoker(mode, type);
                }
            }
        }
        if (holder.isArray() && name.equals("clone") && type == MethodType.methodType(Object.class)) {
            return Handle.of(type.insertParameterTypes(0, holder),
                    arguments -> Intrinsics.shallowCopy(Objects.requireNonNull(arguments[0])));
        }
        return calling(method(holder, name, type, false), holder, false);
    }

    @Replace
    MethodHandle findSpecial(Class<?> holder, String name, MethodType type, Class<?> caller)
            throws ReflectiveOperationException {
        return unreflectSpecial(method(holder, name, type, false), caller);
    }

    @Replace
    MethodHandle bind(Object receiver, String name, MethodType type) throws ReflectiveOperationException {
        MethodHandle unbound = findVirtual(receiver.getClass(), name, type);
        return unbound.bindTo(receiver).withVarargs(unbound.isVarargsCollector());
    }

    @Replace
    MethodHandle findConstructor(Class<?> holder, MethodType type) throws ReflectiveOperationException {
        Constructor<?> constructor = holder.getDeclaredConstructor(type.parameterArray());
        checkAccess(constructor);
        return unreflectConstructor(constructor);
    }

    @Replace
    MethodHandle findGetter(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return accessing(field(holder, name, type, false), holder, false);
    }

    @Replace
    MethodHandle findSetter(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return accessing(field(holder, name, type, false), holder, true);
    }

    @Replace
    MethodHandle findStaticGetter(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return accessing(field(holder, name, type, true), holder, false);
    }

    @Replace
    MethodHandle findStaticSetter(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return accessing(field(holder, name, type, true), holder, true);
    }

    @Replace
    VarHandle findVarHandle(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return unreflectVarHandle(field(holder, name, type, false));
    }

    @Replace
    VarHandle findStaticVarHandle(Class<?> holder, String name, Class<?> type) throws ReflectiveOperationException {
        return unreflectVarHandle(field(holder, name, type, true));
    }

    @Replace
    MethodHandle unreflect(Method method) {
        MethodHandle handle = calling(method, method.getDeclaringClass(), false);
        // A signature-polymorphic method has no one type to be called with.
        if (method.getDeclaringClass() == MethodHandle.class && Modifier.isNative(method.getModifiers())) {
            return Handle.of(handle.type(), arguments -> {
                throw new UnsupportedOperationException("cannot reflectively invoke MethodHandle");
            }).withVarargs(true);
        }
        return handle;
    }

    @Replace
    MethodHandle unreflectSpecial(Method method, Class<?> caller) {
        return calling(method, caller, true);
    }

    @Replace
    MethodHandle unreflectConstructor(Constructor<?> constructor) {
        MethodType type = MethodType.methodType(constructor.getDeclaringClass(), constructor.getParameterTypes());
        MethodHandle handle = Handle.ofCode(type, Member.of(constructor).constructorCode());
        return Handle.direct(handle.withVarargs(constructor.isVarArgs()), MethodHandleInfo.REF_newInvokeSpecial,
                constructor, Member.of(constructor).directCall);
    }

    @Replace
    MethodHandle unreflectGetter(Field field) throws IllegalAccessException {
        return accessing(field, field.getDeclaringClass(), false);
    }

    @Replace
    MethodHandle unreflectSetter(Field field) throws IllegalAccessException {
        return accessing(field, field.getDeclaringClass(), true);
    }

    @Replace
    VarHandle unreflectVarHandle(Field field) {
        return Intrinsics.cast(variable(field, false));
    }

    @Replace
    MethodHandleInfo revealDirect(MethodHandle handle) {
        Handle.Origin origin = Handle.from(handle).origin;
        if (origin == null) {
            throw new IllegalArgumentException("not a direct method handle");
        }
        try {
            checkAccess(origin.member());
        } catch (IllegalAccessException refused) {
            throw new IllegalArgumentException(refused);
        }
        return origin;
    }

    @Replace
    Class<?> findClass(String name) throws ClassNotFoundException {
        return Class.forName(name, false, ClassLoader.getSystemClassLoader());
    }

    @Replace
    Class<?> accessClass(Class<?> type) {
        return Objects.requireNonNull(type);
    }
}
