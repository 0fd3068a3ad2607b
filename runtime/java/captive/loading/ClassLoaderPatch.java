package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import java.io.InputStream;
import java.net.URL;
import java.nio.ByteBuffer;
import java.security.ProtectionDomain;
import java.util.Collections;
import java.util.Enumeration;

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

    @Replace
    static ClassLoader getBuiltinAppClassLoader() {
        return Loaders.APPLICATION;
    }

    @Replace
    static Class<?> findBootstrapClassOrNull(String name) {
        return Loaders.find(name, false);
    }

    @Replace
    Class<?> findLoadedClass(String name) {
        return null;
    }

    @Replace
    static boolean registerAsParallelCapable() {
        return true;
    }

    @Replace
    Module getUnnamedModule() {
        return ModulePatch.named(null);
    }

    @Replace
    Package getDefinedPackage(String name) {
        return Packages.find(name);
    }

    @Replace
    Package getPackage(String name) {
        return Packages.find(name);
    }

    @Replace
    Package[] getDefinedPackages() {
        return Packages.all();
    }

    @Replace
    Package[] getPackages() {
        return Packages.all();
    }

    @Replace
    void setDefaultAssertionStatus(boolean enabled) {}

    @Replace
    Class<?> defineClass(String name, byte[] bytes, int offset, int length, ProtectionDomain domain) {
        throw cannotDefine(name);
    }

    @Replace
    Class<?> defineClass(String name, ByteBuffer bytes, ProtectionDomain domain) {
        throw cannotDefine(name);
    }

    static RuntimeException cannotDefine(String name) {
        return new UnsupportedOperationException("an executable built by Captive cannot define "
                + (name == null ? "a class" : "the class " + name) + " at run time; put it on the class path instead");
    }

    @Patch("java.lang.invoke.MethodHandles$Lookup")
    static final class DefiningLookupPatch {
        @Replace
        Class<?> defineClass(byte[] bytes) {
            throw cannotDefine(null);
        }

        @Replace
        Object defineHiddenClass(byte[] bytes, boolean initialize, Object options) {
            throw cannotDefine(null);
        }
    }

    @Patch("java.lang.Runtime")
    static final class LibrariesPatch {
        /** The JDK's own libraries are in the overlay. */
        @Replace
        void loadLibrary0(Class<?> caller, String name) {
            if (caller == null || ClassPatch.of(caller).has(ClassPatch.USER)) {
                throw new UnsatisfiedLinkError("an executable built by Captive cannot load the JNI library " + name);
            }
        }

        @Replace
        void load0(Class<?> caller, String file) {
            loadLibrary0(caller, file);
        }
    }

    @Patch("jdk.internal.loader.BootLoader")
    static final class BootLoaderPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static void loadLibrary(String name) {}

        @Replace
        static boolean hasClassPath() {
            return false;
        }

        @Replace
        static Module getUnnamedModule() {
            return ModulePatch.named(null);
        }

        @Replace
        static Class<?> loadClassOrNull(String name) {
            return Loaders.find(name, false);
        }

        @Replace
        static URL findResource(String name) {
            return null;
        }

        @Replace
        static URL findResource(String module, String name) {
            return Loaders.PLATFORM.getResource(name);
        }

        @Replace
        static InputStream findResourceAsStream(String module, String name) {
            return ResourceUrls.open(name);
        }

        @Replace
        static Enumeration<URL> findResources(String name) {
            return Collections.emptyEnumeration();
        }
    }

    @Patch("jdk.internal.loader.ClassLoaders")
    static final class BuiltInLoadersPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static ClassLoader platformClassLoader() {
            return Loaders.PLATFORM;
        }

        @Replace
        static ClassLoader appClassLoader() {
            return Loaders.APPLICATION;
        }
    }
}
