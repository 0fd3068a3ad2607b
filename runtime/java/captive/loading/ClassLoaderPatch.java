package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;

@Patch("java.lang.ClassLoader")
final class ClassLoaderPatch {
    @Alias private ClassLoader parent;
    @Alias private String name;

    @Replace(name = "<clinit>")
    private static void initialize() {}

    @Replace(name = "<init>")
    private void construct(Void unused, String name, ClassLoader parent) {
        this.name = name;
        this.parent = parent;
    }

    @Replace
    static ClassLoader getSystemClassLoader() {
        return Loaders.APPLICATION;
    }

    @Replace
    static ClassLoader getPlatformClassLoader() {
        return Loaders.PLATFORM;
    }

    @Patch("java.lang.Class")
    static final class OfClassPatch {
        @Replace
        ClassLoader getClassLoader() {
            return getClassLoader0();
        }

        @Replace
        ClassLoader getClassLoader0() {
            return Intrinsics.<ClassPatch>cast(this).has(ClassPatch.USER) ? Loaders.APPLICATION : null;
        }
    }
}
