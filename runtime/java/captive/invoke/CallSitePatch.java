package captive.invoke;

import captive.annotation.Alias;
import captive.annotation.Opaque;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Memory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;

/** No code is compiled for one target, so a call site is only a field. */
@Patch("java.lang.invoke.CallSite")
abstract class CallSitePatch {
    @Alias @Opaque MethodHandle target;

    @Alias
    abstract MethodHandle getTarget();

    @Alias
    private native void checkTargetChange(MethodHandle next);

    @Replace
    private MethodHandle makeUninitializedCallSite(MethodType type) {
        return Handle.of(type, arguments -> {
            throw new IllegalStateException("uninitialized call site");
        });
    }

    @Replace
    MethodHandle makeDynamicInvoker() {
        return Handle.of(target.type(), arguments -> Handle.call(getTarget(), arguments));
    }

    @Replace
    void setTargetNormal(MethodHandle next) {
        checkTargetChange(next);
        Memory.storeFence();
        target = next;
    }

    @Replace
    void setTargetVolatile(MethodHandle next) {
        setTargetNormal(next);
        Memory.fullFence();
    }

    @Patch(value = "java.lang.invoke.MethodHandleNatives$CallSiteContext",
            onlyWith = "java.lang.invoke.CallSite#context")
    static final class ContextPatch {
        @Replace
        static ContextPatch make(Object site) {
            return null;
        }
    }
}
