package captive.invoke;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle.AccessMode;
import java.util.List;

/** Every {@code VarHandle} is a {@link Variable}; the compiler turns each access into a call of one. */
@Patch("java.lang.invoke.VarHandle")
abstract class VarHandlePatch {
    @Alias final boolean exact;

    @Added
    VarHandlePatch(boolean exact) {
        this.exact = exact;
    }

    @Replace(name = "<clinit>")
    private static void initialize() {}

    private Variable variable() {
        return (Variable) this;
    }

    @Replace(name = "toString")
    String describe() {
        return "VarHandle[varType=" + varType().getName() + ", coord=" + coordinateTypes() + "]";
    }

    @Replace
    public Class<?> varType() {
        return variable().type;
    }

    @Replace
    public MethodType accessModeType(AccessMode mode) {
        return AccessTypes.of(variable(), AccessTypes.operation(mode));
    }

    @Replace
    public MethodHandle toMethodHandle(AccessMode mode) {
        return variable().handle(AccessTypes.operation(mode));
    }

    @Replace
    public boolean isAccessModeSupported(AccessMode mode) {
        return variable().supports(AccessTypes.operation(mode));
    }

    @Replace
    public List<Class<?>> coordinateTypes() {
        Class<?> holder = variable().holderType;
        return holder == null ? List.of() : variable().coordinates == 1 ? List.of(holder) : List.of(holder, int.class);
    }
}
