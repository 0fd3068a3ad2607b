package captive.reflect;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Errors;
import captive.vm.Initialization;
import captive.vm.Intrinsics;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Objects;

/** Reflective calls, through the code that the compiler generated for each member. */
public final class Accessors {
    private Accessors() {}

    @Patch("jdk.internal.reflect.FieldAccessor")
    interface FieldAccessorPatch {}

    @Patch("jdk.internal.reflect.ConstructorAccessor")
    interface ConstructorAccessorPatch {}

    public static Object allocate(Class<?> type) throws InstantiationException {
        if (Modifier.isAbstract(type.getModifiers())) {
            throw new InstantiationException(type.getName());
        }
        if (!ClassPatch.of(type).hasInstances) {
            throw Errors.notKept("allocating " + type.getName(), type);
        }
        Initialization.ensure(type);
        return Intrinsics.allocate(type);
    }

    static final class MethodCall {
        private final Member method;

        MethodCall(Member method) {
            this.method = method;
        }

        public Object invoke(Object receiver, Object[] arguments) throws InvocationTargetException {
            int code = method.methodCode();
            if (Modifier.isStatic(method.modifiers)) {
                Initialization.ensure(method.holder);
            } else if (!method.holder.isInstance(Objects.requireNonNull(receiver))) {
                throw new IllegalArgumentException(Intrinsics.jdkHas("jdk.internal.reflect.DirectMethodHandleAccessor")
                        ? "object of type " + receiver.getClass().getName() + " is not an instance of "
                                + method.holder.getName()
                        : "object is not an instance of declaring class");
            }
            return method.invoke(code, receiver, arguments);
        }
    }

    static final class ConstructorCall implements ConstructorAccessorPatch {
        private final Member constructor;
        /** For serialisation, a subclass to allocate in place of the constructor's own class. */
        private final Class<?> made;

        ConstructorCall(Member constructor, Class<?> made) {
            this.constructor = constructor;
            this.made = made;
        }

        public Object newInstance(Object[] arguments) throws InstantiationException, InvocationTargetException {
            if (made != null) {
                return constructor.invoke(constructor.constructorCode(), allocate(made), arguments);
            }
            if (Modifier.isAbstract(constructor.holder.getModifiers()) || constructor.holder == Class.class) {
                throw new InstantiationException();
            }
            int code = constructor.constructorCode();
            Initialization.ensure(constructor.holder);
            return constructor.invoke(code, null, arguments);
        }
    }

    @Patch("jdk.internal.reflect.ReflectionFactory")
    static final class FactoryPatch {
        @Replace(optional = true)
        Object newMethodAccessor(Method method) {
            return CallFrames.accessor(method);
        }

        @Replace(optional = true)
        Object newMethodAccessor(Method method, boolean callerSensitive) {
            return CallFrames.accessor(method);
        }

        @Replace
        Object newConstructorAccessor(Constructor<?> constructor) {
            return CallFrames.accessor(constructor);
        }

        @Replace
        Object newFieldAccessor(Field field, boolean override) {
            return new FieldAccess(Member.of(field), override);
        }

        @Replace
        private Constructor<?> generateConstructor(Class<?> made, Constructor<?> called) {
            Member member = Member.of(called);
            Constructor<?> fresh =
                    Reflected.constructor(member, Intrinsics.<Reflected.ConstructorPatch>cast(called).slot);
            Intrinsics.<Reflected.ConstructorPatch>cast(fresh).setConstructorAccessor(
                    new ConstructorCall(member, made));
            fresh.setAccessible(true);
            return fresh;
        }
    }
}
