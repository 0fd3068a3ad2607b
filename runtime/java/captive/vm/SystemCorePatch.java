package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Opaque;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.InputStream;
import java.io.PrintStream;
import java.util.Objects;

/** The parts of {@code System} that belong to the virtual machine. */
@Patch("java.lang.System")
final class SystemCorePatch {
    @Alias @Opaque static InputStream in;
    @Alias @Opaque static PrintStream out;
    @Alias @Opaque static PrintStream err;

    @Alias
    static native void initPhase1();

    @Original(name = "setJavaLangAccess")
    private static native void registerServices();

    /** Other initialisers need the services, and this one runs at build time. */
    @Replace(name = "<clinit>")
    private static void initialize() {
        registerServices();
    }

    @Replace
    private static void setJavaLangAccess() {}

    @Replace
    private static void setIn0(InputStream stream) {
        in = stream;
    }

    @Replace
    private static void setOut0(PrintStream stream) {
        out = stream;
    }

    @Replace
    private static void setErr0(PrintStream stream) {
        err = stream;
    }

    @Replace
    static int identityHashCode(Object object) {
        return object == null ? 0 : Identity.hash(object);
    }

    @Replace
    static void arraycopy(Object source, int from, Object target, int to, int count) {
        Class<?> type = source.getClass();
        if (type == target.getClass() && type.isArray() && (from | to | count) >= 0
                && count <= Intrinsics.lengthOf(source) - from && count <= Intrinsics.lengthOf(target) - to) {
            Intrinsics.copyElements(source, from, target, to, count);
        } else {
            ArrayCopy.general(source, from, target, to, count);
        }
    }

    @Replace
    static Object getSecurityManager() {
        return null;
    }

    @Replace
    static void setSecurityManager(Object manager) {
        if (manager != null) {
            throw new UnsupportedOperationException("Captive does not support a security manager");
        }
    }

    @Replace
    static String mapLibraryName(String name) {
        return "lib" + Objects.requireNonNull(name) + ".so";
    }
}
