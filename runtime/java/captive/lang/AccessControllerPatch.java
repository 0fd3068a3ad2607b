package captive.lang;

import captive.annotation.Added;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.security.Permission;
import java.security.PrivilegedAction;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;

/** There is no security manager, so every action is allowed and has no context. */
@Patch("java.security.AccessController")
final class AccessControllerPatch {
    @Replace
    static Object doPrivileged(PrivilegedAction<?> action) {
        return action.run();
    }

    @Replace
    static Object doPrivileged(PrivilegedAction<?> action, Object context) {
        return action.run();
    }

    @Replace
    static Object doPrivileged(PrivilegedAction<?> action, Object context, Permission[] permissions) {
        return action.run();
    }

    @Replace
    static Object doPrivilegedWithCombiner(PrivilegedAction<?> action) {
        return action.run();
    }

    @Replace
    static Object doPrivileged(PrivilegedExceptionAction<?> action) throws PrivilegedActionException {
        try {
            return action.run();
        } catch (RuntimeException unchecked) {
            throw unchecked;
        } catch (Exception checked) {
            throw new PrivilegedActionException(checked);
        }
    }

    @Replace
    static Object doPrivileged(PrivilegedExceptionAction<?> action, Object context) throws PrivilegedActionException {
        return doPrivileged(action);
    }

    @Replace
    static Object doPrivileged(PrivilegedExceptionAction<?> action, Object context, Permission[] permissions)
            throws PrivilegedActionException {
        return doPrivileged(action);
    }

    @Replace
    static Object doPrivilegedWithCombiner(PrivilegedExceptionAction<?> action) throws PrivilegedActionException {
        return doPrivileged(action);
    }

    @Replace
    static Object getContext() {
        return Context.EMPTY;
    }

    @Replace
    static void checkPermission(Permission permission) {}

    @Patch("java.security.AccessControlContext")
    static final class ContextPatch {
        @Added
        ContextPatch(int unused) {}
    }

    private static final class Context {
        static final Object EMPTY = new ContextPatch(0);
    }
}
