package captive.reflect;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.reflect.Accessors.ConstructorCall;
import captive.reflect.Accessors.MethodCall;
import captive.vm.Intrinsics;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;

/**
 * Leads reflective calls through the JDK's own accessor classes, so that a stack trace has the frames that it has on
 * {@code java}. Test runners and loggers print a fixed number of frames, or count them.
 */
final class CallFrames {
    private static final String PACKAGE = "jdk.internal.reflect.";
    private static final String HAS_HANDLES = PACKAGE + "DirectMethodHandleAccessor";

    private CallFrames() {}

    static Object accessor(Method method) {
        MethodCall call = new MethodCall(Member.of(method));
        Intrinsics.<Reflected.MethodPatch>cast(method).call = call;
        return Intrinsics.jdkHas(HAS_HANDLES) ? new DirectMethod(call) : new DelegatingMethod(new NativeMethod(method));
    }

    static Object accessor(Constructor<?> constructor) {
        ConstructorCall call = new ConstructorCall(Member.of(constructor), null);
        Intrinsics.<Reflected.ConstructorPatch>cast(constructor).call = call;
        return Intrinsics.jdkHas(HAS_HANDLES) ? new DirectConstructor(call)
                : new DelegatingConstructor(new NativeConstructor(constructor));
    }

    @Patch(PACKAGE + "DirectMethodHandleAccessor")
    static final class DirectMethod {
        private final MethodCall call;

        @Added
        DirectMethod(MethodCall call) {
            this.call = call;
        }

        @Replace
        public Object invoke(Object receiver, Object[] arguments) throws InvocationTargetException {
            return call.invoke(receiver, arguments);
        }

        @Replace
        public Object invoke(Object receiver, Object[] arguments, Class<?> caller) throws InvocationTargetException {
            return call.invoke(receiver, arguments);
        }
    }

    @Patch(PACKAGE + "DirectConstructorHandleAccessor")
    static final class DirectConstructor {
        private final ConstructorCall call;

        @Added
        DirectConstructor(ConstructorCall call) {
            this.call = call;
        }

        @Replace
        public Object newInstance(Object[] arguments) throws ReflectiveOperationException {
            return call.newInstance(arguments);
        }
    }

    @Patch(value = PACKAGE + "DelegatingMethodAccessorImpl", onlyWithout = HAS_HANDLES)
    static final class DelegatingMethod {
        @Alias
        DelegatingMethod(Object delegate) {}
    }

    @Patch(value = PACKAGE + "DelegatingConstructorAccessorImpl", onlyWithout = HAS_HANDLES)
    static final class DelegatingConstructor {
        @Alias
        DelegatingConstructor(Object delegate) {}
    }

    @Patch(value = PACKAGE + "NativeMethodAccessorImpl", onlyWithout = HAS_HANDLES)
    static final class NativeMethod {
        @Alias private Method method;

        @Alias
        NativeMethod(Method method) {}

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        public Object invoke(Object receiver, Object[] arguments) throws InvocationTargetException {
            return invoke0(method, receiver, arguments);
        }

        @Replace
        private static Object invoke0(Method method, Object receiver, Object[] arguments)
                throws InvocationTargetException {
            return Intrinsics.<Reflected.MethodPatch>cast(method).call.invoke(receiver, arguments);
        }
    }

    @Patch(value = PACKAGE + "NativeConstructorAccessorImpl", onlyWithout = HAS_HANDLES)
    static final class NativeConstructor {
        @Alias private Constructor<?> c;

        @Alias
        NativeConstructor(Constructor<?> constructor) {}

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        public Object newInstance(Object[] arguments) throws ReflectiveOperationException {
            return newInstance0(c, arguments);
        }

        @Replace
        private static Object newInstance0(Constructor<?> constructor, Object[] arguments)
                throws ReflectiveOperationException {
            return Intrinsics.<Reflected.ConstructorPatch>cast(constructor).call.newInstance(arguments);
        }
    }
}
