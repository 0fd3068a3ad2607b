package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import captive.vm.Tables;
import java.io.InputStream;
import java.net.URL;
import java.nio.ByteBuffer;
import java.security.ProtectionDomain;
import java.util.Collections;
import java.util.Enumeration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

@Patch("java.lang.ClassLoader")
final class ClassLoaderPatch {
    @Alias private ClassLoader parent;
    @Alias private String name;
    @Alias private String nameAndId;
    @Alias private ConcurrentHashMap<String, Object> parallelLockMap;
    @Alias private ConcurrentHashMap<String, Object> packages;
    @Alias private Object assertionLock;
    @Alias private Map<String, Boolean> packageAssertionStatus;
    @Alias private Map<String, Boolean> classAssertionStatus;

    /** The subclasses that have registered as parallel capable. */
    private static ConcurrentHashMap<Class<?>, Boolean> parallelCapable;

    @Replace(name = "<clinit>")
    private static void initialize() {}

    @Replace(name = "<init>")
    private void construct(Void unused, String name, ClassLoader parent) {
        this.name = name;
        this.parent = parent;
        nameAndId = name;
        assertionLock = this;
        if (!isBuiltIn()) {
            packages = new ConcurrentHashMap<>();
            parallelLockMap = isRegisteredAsParallelCapable() ? new ConcurrentHashMap<>() : null;
        }
    }

    private boolean isBuiltIn() {
        return Intrinsics.cast(this) instanceof Loaders.BuiltIn;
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
        return name.startsWith("[") ? null : Loaders.find(name, false);
    }

    /** The class path's loader has every class of the user's from the start. */
    @Replace
    Class<?> findLoadedClass(String name) {
        Class<?> type = name == null || !isBuiltIn() ? null : Tables.classNamed(name);
        return type != null && !type.isArray() && type.getClassLoader() == Intrinsics.cast(this) ? type : null;
    }

    @Patch("java.lang.ClassLoader$ParallelLoaders")
    static final class ParallelPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static synchronized boolean register(Class<?> type) {
            boolean isAllowed = isRegistered(type.getSuperclass());
            if (isAllowed) {
                parallelCapable = parallelCapable != null ? parallelCapable : new ConcurrentHashMap<>();
                parallelCapable.put(type, true);
            }
            return isAllowed;
        }

        /** Every loader class of the JDK is. */
        @Replace
        static synchronized boolean isRegistered(Class<?> type) {
            return !ClassPatch.of(type).has(ClassPatch.USER)
                    || parallelCapable != null && parallelCapable.containsKey(type);
        }
    }

    @Alias
    private native boolean isRegisteredAsParallelCapable();

    @Replace
    Module getUnnamedModule() {
        return ModulePatch.named(null);
    }

    @Original(name = "getDefinedPackage")
    private native Package getOwnPackage(String name);

    @Replace
    Package getDefinedPackage(String name) {
        if (!isBuiltIn()) {
            return getOwnPackage(name);
        }
        return Intrinsics.cast(this) == Loaders.APPLICATION ? Packages.find(name, true) : null;
    }

    @Original(name = "packages")
    private native Stream<Package> ownPackages();

    @Replace
    Stream<Package> packages() {
        return !isBuiltIn() ? ownPackages()
                : Intrinsics.cast(this) == Loaders.APPLICATION ? Packages.all(true) : Stream.of();
    }

    /** Only classes that are defined later would follow these, and there are none. */
    @Replace
    private void initializeJavaAssertionMaps() {
        classAssertionStatus = new HashMap<>();
        packageAssertionStatus = new HashMap<>();
    }

    @Replace
    Class<?> defineClass(String name, byte[] bytes, int offset, int length, ProtectionDomain domain) {
        throw Loaders.cannotDefine(name);
    }

    @Replace
    Class<?> defineClass(String name, ByteBuffer bytes, ProtectionDomain domain) {
        throw Loaders.cannotDefine(name);
    }

    @Patch("java.lang.invoke.MethodHandles$Lookup")
    static final class DefiningLookupPatch {
        @Replace
        Class<?> defineClass(byte[] bytes) {
            throw Loaders.cannotDefine(null);
        }

        @Replace
        Object defineHiddenClassWithClassData(byte[] bytes, Object data, boolean initialize, Object options) {
            throw Loaders.cannotDefine(null);
        }

        @Replace
        Object defineHiddenClass(byte[] bytes, boolean initialize, Object options) {
            throw Loaders.cannotDefine(null);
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
            return findBootstrapClassOrNull(name);
        }

        @Replace
        static Package getDefinedPackage(String name) {
            return Packages.find(name, false);
        }

        @Replace
        static Stream<Package> packages() {
            return Packages.all(false);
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
