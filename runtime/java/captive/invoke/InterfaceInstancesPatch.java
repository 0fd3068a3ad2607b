package captive.invoke;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

@Patch("java.lang.invoke.MethodHandleProxies")
final class InterfaceInstancesPatch {
    @Replace(name = "<clinit>", optional = true)
    private static void initialize() {}

    @Replace
    static Object asInterfaceInstance(Class<?> type, MethodHandle target) {
        if (!type.isInterface() || !Modifier.isPublic(type.getModifiers())) {
            throw new IllegalArgumentException("not a public interface: " + type.getName());
        }
        Map<Method, MethodHandle> adapted = new HashMap<>();
        for (Method method : type.getMethods()) {
            if (Modifier.isAbstract(method.getModifiers()) && !Wrapper.isOfObject(method)) {
                MethodType wanted = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
                adapted.put(method, target.asType(wanted));
            }
        }
        if (adapted.keySet().stream().map(Method::getName).distinct().count() != 1) {
            throw new IllegalArgumentException("not a single-method interface: " + type.getName());
        }
        return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, new Wrapper(type, target, adapted));
    }

    @Replace
    static boolean isWrapperInstance(Object object) {
        return object != null && Proxy.isProxyClass(object.getClass())
                && Proxy.getInvocationHandler(object) instanceof Wrapper;
    }

    @Replace
    static MethodHandle wrapperInstanceTarget(Object object) {
        return wrapperOf(object).target;
    }

    @Replace
    static Class<?> wrapperInstanceType(Object object) {
        return wrapperOf(object).type;
    }

    private static Wrapper wrapperOf(Object object) {
        if (!isWrapperInstance(object)) {
            throw new IllegalArgumentException("not a wrapper instance");
        }
        return (Wrapper) Proxy.getInvocationHandler(object);
    }

    record Wrapper(Class<?> type, MethodHandle target, Map<Method, MethodHandle> adapted) implements InvocationHandler {
        static boolean isOfObject(Method method) {
            List<Class<?>> parameters = List.of(method.getParameterTypes());
            return switch (method.getName()) {
                case "equals" -> parameters.equals(List.of(Object.class));
                case "hashCode", "toString" -> parameters.isEmpty();
                default -> false;
            };
        }

        @Override
        public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
            if (isOfObject(method)) {
                return switch (method.getName()) {
                    case "equals" -> proxy == arguments[0];
                    case "hashCode" -> System.identityHashCode(proxy);
                    default -> proxy.getClass().getName() + "@" + Integer.toHexString(System.identityHashCode(proxy));
                };
            }
            return method.isDefault() ? InvocationHandler.invokeDefault(proxy, method, arguments)
                    : Handle.call(adapted.get(method), arguments == null ? new Object[0] : arguments);
        }
    }
}
