package captive.invoke;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Initialization;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/** {@code MethodHandles.Lookup} and the factories of {@code VarHandle}s. */
final class Lookups {
    private static final int ALL_MODES = 0x5f;
    private static final int UNCONDITIONAL = 0x20;

    private Lookups() {}

    @Patch("java.lang.invoke.MethodHandles$Lookup")
    static final class LookupPatch {
        @Alias
        LookupPatch(Class<?> lookupClass, Class<?> previous, int modes) {}

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        Class<?> ensureInitialized(Class<?> type) {
            Initialization.ensure(type);
            return type;
        }
    }

    @Patch("java.lang.invoke.MethodHandles")
    static final class FactoriesPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static MethodHandles.Lookup publicLookup() {
            return Intrinsics.cast(new LookupPatch(Object.class, null, UNCONDITIONAL));
        }

        @Replace
        static MethodHandles.Lookup privateLookupIn(Class<?> target, MethodHandles.Lookup caller) {
            return Intrinsics.cast(new LookupPatch(Objects.requireNonNull(target), null, ALL_MODES));
        }

        @Replace
        static VarHandle arrayElementVarHandle(Class<?> arrayType) {
            if (!arrayType.isArray()) {
                throw new IllegalArgumentException("not an array: " + arrayType);
            }
            return Intrinsics.cast(new ElementVariable(arrayType));
        }

        @Replace
        static VarHandle byteArrayViewVarHandle(Class<?> viewType, ByteOrder order) {
            return Intrinsics.cast(new ViewVariable(viewType, byte[].class, order));
        }

        @Replace
        static VarHandle byteBufferViewVarHandle(Class<?> viewType, ByteOrder order) {
            return Intrinsics.cast(new ViewVariable(viewType, ByteBuffer.class, order));
        }
    }
}
