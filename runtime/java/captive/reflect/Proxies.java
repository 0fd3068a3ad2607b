package captive.reflect;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Errors;
import captive.vm.Intrinsics;
import captive.vm.Tables;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Arrays;
import java.util.Objects;

/** Finds the proxy classes that the compiler generated, and passes their calls to the handler. */
public final class Proxies {
    private Proxies() {}

    static Object dispatch(Object proxy, Member member, Object[] arguments) throws Throwable {
        if (member.reflected == null) {
            int slot = Arrays.asList(ClassInfo.members(member.holder, Member.Sort.METHOD)).indexOf(member);
            member.reflected = Intrinsics.<CopyablePatch>cast(Reflected.method(member, slot)).copy();
        }
        try {
            return ((ProxyPatch) proxy).h.invoke(proxy, member.reflected, arguments);
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable checked) {
            for (Class<?> declared : member.exceptions) {
                if (declared.isInstance(checked)) {
                    throw checked;
                }
            }
            throw new UndeclaredThrowableException(checked);
        }
    }

    @Patch("java.lang.reflect.Method")
    static final class CopyablePatch {
        @Alias
        native Method copy();
    }

    @Patch("java.lang.reflect.Proxy")
    static class ProxyPatch {
        @Alias InvocationHandler h;

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static Class<?> getProxyClass(ClassLoader loader, Class<?>[] interfaces) {
            for (Class<?> proxy : Tables.proxies()) {
                if (Arrays.equals(proxy.getInterfaces(), interfaces)) {
                    return proxy;
                }
            }
            StringBuilder names = new StringBuilder();
            for (Class<?> type : interfaces) {
                if (!type.isInterface()) {
                    throw new IllegalArgumentException(type.getName() + " is not an interface");
                }
                names.append(names.length() == 0 ? "" : ",").append(type.getName());
            }
            throw Errors.notKept("a proxy class for " + names, "proxy:" + names);
        }

        @Replace
        static Object newProxyInstance(ClassLoader loader, Class<?>[] interfaces, InvocationHandler handler)
                throws InstantiationException {
            Objects.requireNonNull(handler);
            ProxyPatch proxy = (ProxyPatch) Accessors.allocate(getProxyClass(loader, interfaces));
            proxy.h = handler;
            return proxy;
        }

        @Replace
        static boolean isProxyClass(Class<?> type) {
            return type.getSuperclass() == Proxy.class && ClassPatch.of(type).has(ClassPatch.GENERATED);
        }

        @Replace
        static Object invokeDefault(Object proxy, Method method, Object[] arguments, Class<?> caller) throws Throwable {
            if (!isProxyClass(proxy.getClass())) {
                throw new IllegalArgumentException("'proxy' is not a proxy instance");
            }
            if (!method.isDefault() || !method.getDeclaringClass().isInstance(proxy)) {
                throw new IllegalArgumentException("\"" + method + "\" is not a default method");
            }
            try {
                return Member.of(method).invoke(Member.of(method).specialCode(), proxy, arguments);
            } catch (InvocationTargetException wrapper) {
                throw wrapper.getCause();
            }
        }
    }
}
