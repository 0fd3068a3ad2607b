package captive.loading;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.io.InputStream;
import java.util.Objects;

/** A module is only a name here. The class path is the unnamed one, and the JDK's are closed to it as in java. */
@Patch("java.lang.Module")
final class ModulePatch {
    @Alias private String name;
    @Alias private ClassLoader loader;

    private static ModulePatch newest;
    private ModulePatch older;

    @Added
    private ModulePatch(String name, ModulePatch older) {
        this.name = name;
        this.loader = name == null ? Loaders.APPLICATION : null;
        this.older = older;
    }

    @Replace(name = "<clinit>")
    private static void initialize() {}

    /** Null names the unnamed module. */
    static synchronized Module named(String name) {
        for (ModulePatch module = newest; module != null; module = module.older) {
            if (Objects.equals(module.name, name)) {
                return Intrinsics.cast(module);
            }
        }
        newest = new ModulePatch(name, newest);
        return Intrinsics.cast(newest);
    }

    @Replace
    boolean isExported(String packageName) {
        return implIsExportedOrOpen(packageName, null, false);
    }

    @Replace
    boolean isOpen(String packageName) {
        return implIsExportedOrOpen(packageName, null, true);
    }

    @Replace
    private boolean implIsExportedOrOpen(String packageName, Module other, boolean open) {
        if (name == null || other != null && other.isNamed() || name.equals("jdk.unsupported")) {
            return true;
        }
        return !open && !packageName.startsWith("sun.") && !packageName.contains(".internal");
    }

    @Replace
    boolean canRead(Module other) {
        return true;
    }

    @Replace
    boolean canUse(Class<?> service) {
        return true;
    }

    @Replace
    private void implAddReads(Module other, boolean syncVM) {}

    @Replace
    private void implAddExportsOrOpens(String packageName, Module other, boolean open, boolean syncVM) {}

    @Replace
    void implAddUses(Class<?> service) {}

    @Replace(optional = true)
    void ensureNativeAccess(Class<?> owner, String method, Class<?> caller, boolean jni) {}

    @Replace(optional = true)
    void ensureNativeAccess(Class<?> owner, String method, Class<?> caller) {}

    @Replace
    InputStream getResourceAsStream(String path) {
        return ResourceUrls.open(path.startsWith("/") ? path.substring(1) : path);
    }

    @Patch("java.lang.ModuleLayer")
    static final class LayerPatch {
        @Replace
        static ModuleLayer boot() {
            return ModuleLayer.empty();
        }
    }
}
