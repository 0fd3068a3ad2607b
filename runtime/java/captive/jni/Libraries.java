package captive.jni;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.foreign.Call;
import captive.foreign.SharedObjects;
import captive.system.Features;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import java.io.File;
import java.io.IOException;
import java.util.HexFormat;

/** {@code System.load} and {@code loadLibrary}. */
final class Libraries {
    private Libraries() {}

    @Patch("java.lang.Runtime")
    static final class RuntimePatch {
        /** The JDK's own libraries are in the overlay. */
        private static boolean isForUser(Class<?> caller) {
            if (caller != null && !ClassPatch.of(caller).has(ClassPatch.USER)) {
                return false;
            }
            if (!Features.loadsLibraries()) {
                throw Features.leftOut("Loading JNI libraries");
            }
            return true;
        }

        @Replace
        void loadLibrary0(Class<?> caller, String name) {
            if (isForUser(caller) && Features.loadsLibraries()) {
                search(name);
            }
        }

        @Replace
        void load0(Class<?> caller, String file) {
            if (isForUser(caller) && Features.loadsLibraries()) {
                if (!new File(file).isAbsolute()) {
                    throw new UnsatisfiedLinkError("Expecting an absolute path of the library: " + file);
                }
                if (!tryToLoad(new File(file))) {
                    throw new UnsatisfiedLinkError("Can't load library: " + file);
                }
            }
        }
    }

    @Patch("jdk.internal.util.StaticProperty")
    static final class StartingPropertiesPatch {
        @Alias
        static native String javaLibraryPath();
    }

    private static void search(String name) {
        if (name.indexOf(File.separatorChar) >= 0) {
            throw new UnsatisfiedLinkError("Directory separator should not appear in library name: " + name);
        }
        String path = StartingPropertiesPatch.javaLibraryPath();
        for (String folder : path.split(File.pathSeparator, -1)) {
            if (tryToLoad(new File(folder.isEmpty() ? "." : folder, System.mapLibraryName(name)))) {
                return;
            }
        }
        throw new UnsatisfiedLinkError("no " + name + " in java.library.path: " + path);
    }

    /** False if there is no such file. */
    private static synchronized boolean tryToLoad(File file) {
        String path;
        try {
            path = file.getCanonicalPath();
        } catch (IOException unusable) {
            return false;
        }
        if (!file.exists()) {
            return false;
        }
        long library = SharedObjects.open(path);
        if (library == 0) {
            throw new UnsatisfiedLinkError(path + ": " + SharedObjects.failure());
        }
        if (SharedObjects.list(library)) {
            try {
                start(library, path);
            } catch (Throwable failure) {
                SharedObjects.unlist(library);
                throw Intrinsics.rethrow(failure);
            }
        }
        return true;
    }

    private static void start(long library, String path) throws Throwable {
        long onLoad = SharedObjects.find(library, "JNI_OnLoad");
        if (onLoad == 0) {
            return;
        }
        Environment environment = Environment.current();
        int mark = environment.enterNative();
        int version;
        try {
            version = (int) new Call(0).with(FunctionTable.MACHINE, false).with(0, false).run(onLoad).result(false);
        } finally {
            environment.leaveNative(mark);
        }
        environment.throwPending();
        if (!FunctionTable.supports(version)) {
            String digits = HexFormat.of().withUpperCase().toHexDigits(version);
            throw new UnsatisfiedLinkError("unsupported JNI version 0x" + digits + " required by " + path);
        }
    }
}
