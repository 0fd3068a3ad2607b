package captive.invoke;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;

/**
 * Calls a member with unboxed arguments. The compiler gives this class a method for each type that a handle is called
 * with, which boxes them and calls the handle's body. For a member that is looked up by a constant name it makes a
 * subclass, which overrides the method of exactly that member's type with a plain call.
 */
public class Direct {
    static final Direct NONE = new Direct();

    /** The type of a call through a handle. The compiler makes these. */
    static final class Site {
        private Class<?> result;
        private Class<?>[] parameters;
        private MethodType type;

        Object invoke(MethodHandle handle, boolean isExact, Object[] arguments) throws Throwable {
            MethodType known = type;
            if (known == null) {
                type = known = MethodType.methodType(result, parameters);
            }
            return isExact ? Handle.invokeExactAt(handle, known, arguments) : Handle.invokeAt(handle, known, arguments);
        }
    }
}
