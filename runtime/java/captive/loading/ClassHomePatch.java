package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Initialization;
import captive.vm.Intrinsics;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.security.CodeSigner;
import java.security.CodeSource;
import java.security.ProtectionDomain;

/** Where a {@code Class} comes from: its loader, module, package and resources. */
@Patch("java.lang.Class")
final class ClassHomePatch {
    @Alias
    private native String resolveName(String name);

    private ClassPatch mirror() {
        return Intrinsics.cast(this);
    }

    @Replace
    ClassLoader getClassLoader() {
        return getClassLoader0();
    }

    @Replace
    ClassLoader getClassLoader0() {
        return mirror().has(ClassPatch.USER) ? Loaders.APPLICATION : null;
    }

    @Replace
    Module getModule() {
        return ModulePatch.named(mirror().moduleName);
    }

    @Replace
    Package getPackage() {
        Class<?> self = Intrinsics.cast(this);
        return self.isPrimitive() || self.isArray() ? null : Packages.of(self);
    }

    @Replace
    URL getResource(String name) {
        return Loaders.APPLICATION.getResource(resolveName(name));
    }

    @Replace
    InputStream getResourceAsStream(String name) {
        return ResourceUrls.open(resolveName(name));
    }

    @Replace
    @SuppressWarnings("deprecation")
    ProtectionDomain getProtectionDomain() throws IOException {
        CodeSource source = null;
        if (mirror().has(ClassPatch.USER)) {
            URL location = new URL(ResourceUrls.location(Packages.codeSource(Intrinsics.cast(this))));
            source = new CodeSource(location, (CodeSigner[]) null);
        }
        return new ProtectionDomain(source, null, getClassLoader0(), null);
    }

    /** The JDK's own lookups see the class path too, since some of them are made for the user's code. */
    @Replace
    static Class<?> forName(String name) throws ClassNotFoundException {
        return forName(name, true, Loaders.APPLICATION);
    }

    @Replace
    static Class<?> forName(String name, boolean initialize, ClassLoader loader) throws ClassNotFoundException {
        Class<?> type = loader == null || loader instanceof Loaders.BuiltIn || name.startsWith("[")
                ? Loaders.find(name, loader != null && loader != Loaders.PLATFORM) : loader.loadClass(name);
        if (type == null) {
            throw new ClassNotFoundException(name);
        }
        if (initialize) {
            Initialization.ensure(type);
        }
        return type;
    }

    @Replace
    static Class<?> forName(Module module, String name) {
        Class<?> type = Loaders.find(name, !module.isNamed());
        return type != null && type.getModule() == module ? type : null;
    }
}
