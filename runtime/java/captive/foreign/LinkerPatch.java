package captive.foreign;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.invoke.Handle;
import captive.invoke.SegmentVariable;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.Optional;

/** Connects {@code java.lang.foreign} to the overlay's handles, calls and libraries. */
@Patch(value = "jdk.internal.foreign.abi.x64.sysv.SysVx64Linker"
        + "|jdk.internal.foreign.abi.aarch64.linux.LinuxAArch64Linker", onlyWith = Api.PRESENT)
final class LinkerPatch {
    @Replace
    MethodHandle arrangeDowncall(MethodType type, Api.Descriptor function, Api.Options options) {
        return Downcall.handle(type, function, options);
    }

    @Replace
    Api.StubFactory arrangeUpcall(MethodType type, Api.Descriptor function, Api.Options options) {
        return new Upcall(function);
    }

    @Patch(value = "jdk.internal.foreign.abi.x64.sysv.SysVx64Linker", onlyWith = Api.PRESENT)
    static final class IntelPatch {
        @Alias
        static native IntelPatch getInstance();
    }

    @Patch(value = "jdk.internal.foreign.abi.aarch64.linux.LinuxAArch64Linker", onlyWith = Api.PRESENT)
    static final class ArmPatch {
        @Alias
        static native ArmPatch getInstance();
    }

    @Patch(value = "jdk.internal.foreign.abi.SharedUtils", onlyWith = Api.PRESENT)
    static final class ChoicePatch {
        @Replace
        static Object getSystemLinker() {
            return Registers.IS_AARCH64 ? ArmPatch.getInstance() : IntelPatch.getInstance();
        }
    }

    /** The JDK's own implementation of handles is not in the executable. */
    @Patch(value = "jdk.internal.foreign.abi.SharedUtils|jdk.internal.foreign.Utils", onlyWith = Api.PRESENT)
    static final class HandlesPatch {
        @Redirect("jdk.internal.access.SharedSecrets")
        static Object getJavaLangInvokeAccess() {
            return null;
        }

        @Redirect("jdk.internal.access.JavaLangInvokeAccess")
        static Class<?>[] exceptionTypes(Object access, MethodHandle handle) {
            return Handle.declaredExceptions(handle);
        }

        @Redirect("jdk.internal.access.JavaLangInvokeAccess")
        static Object memorySegmentViewHandle(Object access, Class<?> carrier, Api.Layout enclosing, long alignmentMask,
                ByteOrder order, boolean hasConstantOffset, long offset) {
            return new SegmentVariable(carrier, enclosing, alignmentMask, order, hasConstantOffset ? offset : -1);
        }

        /** Before JDK 25. In 24 the enclosing layout and the inner offset are coordinates. */
        @Redirect("jdk.internal.access.JavaLangInvokeAccess")
        static Object memorySegmentViewHandle(Object access, Class<?> carrier, long alignmentMask, ByteOrder order) {
            boolean takesLayout =
                    Intrinsics.jdkHas("jdk.internal.foreign.AbstractMemorySegmentImpl#checkEnclosingLayout");
            return new SegmentVariable(carrier, null, alignmentMask, order, takesLayout ? -1 : 0);
        }
    }

    @Patch(value = "jdk.internal.foreign.SystemLookup", onlyWith = Api.PRESENT)
    static final class SystemLookupPatch {
        @Alias private static SystemLookupPatch INSTANCE;

        @Alias
        SystemLookupPatch() {}

        @Replace(name = "<clinit>")
        private static void initialize() {
            INSTANCE = new SystemLookupPatch();
        }

        @Replace
        Optional<Api.Segment> find(String name) {
            for (String file : new String[] {"libc.so.6", "libm.so.6", "libdl.so.2"}) {
                long library = SharedObjects.open(file);
                long address = library == 0 ? 0 : SharedObjects.find(library, Objects.requireNonNull(name));
                if (address != 0) {
                    return Optional.of(Api.Pointers.longToAddress(address, 0, 1));
                }
            }
            return Optional.empty();
        }
    }

    @Patch(value = "jdk.internal.loader.RawNativeLibraries$RawNativeLibraryImpl", onlyWith = Api.PRESENT)
    static final class LibraryPatch {
        @Alias private String name;
        @Alias private long handle;

        @Replace
        boolean open() {
            handle = SharedObjects.open(name);
            return handle != 0;
        }

        @Replace
        long find(String symbol) {
            return SharedObjects.find(handle, symbol);
        }

        @Replace
        void close() {
            SharedObjects.dlclose(handle);
        }
    }

    /** All class loaders share the libraries of {@code System.load}. */
    @Patch(value = "java.lang.foreign.SymbolLookup", onlyWith = Api.PRESENT)
    static final class LoaderLookupPatch {
        @Redirect("jdk.internal.access.JavaLangAccess")
        static Object nativeLibrariesFor(Object access, ClassLoader loader) {
            return null;
        }

        @Redirect("jdk.internal.access.JavaLangAccess")
        static long findNative(Object access, ClassLoader loader, String symbol) {
            return SharedObjects.findInListed(symbol);
        }

        @Redirect("jdk.internal.loader.NativeLibraries")
        static long find(Object libraries, String symbol) {
            return SharedObjects.findInListed(symbol);
        }
    }
}
