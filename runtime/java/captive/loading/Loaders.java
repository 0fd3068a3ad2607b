package captive.loading;

import captive.vm.ClassPatch;
import captive.vm.Errors;
import captive.vm.Tables;
import captive.vm.Warnings;
import java.io.InputStream;
import java.net.URL;
import java.util.Enumeration;

/** The built-in class loaders. They define nothing: every class is already in the executable. */
public final class Loaders {
    static final ClassLoader PLATFORM = new BuiltIn("platform", null);
    static final ClassLoader APPLICATION = new BuiltIn("app", PLATFORM);

    private Loaders() {}

    public static void giveToMainThread() {
        Thread.currentThread().setContextClassLoader(APPLICATION);
    }

    public static RuntimeException cannotDefine(String name) {
        String message = "an executable built by Captive cannot define "
                + (name == null ? "a class" : "the class " + name) + " at run time; put it on the class path instead";
        Warnings.once(message);
        return new UnsupportedOperationException(message);
    }

    /** Null if there is no such class, or if it is the user's and only the JDK's are wanted. */
    static Class<?> find(String name, boolean seesClassPath) {
        Class<?> type = Tables.classNamed(name);
        if (type == null && name.startsWith("[")) {
            return findArray(name, seesClassPath);
        }
        if (type == null && Tables.omitsClass(name)) {
            throw Errors.notKept("the class " + name, name);
        }
        return type == null || type.isHidden() || ClassPatch.of(type).has(ClassPatch.USER) && !seesClassPath
                ? null : type;
    }

    private static Class<?> findArray(String name, boolean seesClassPath) {
        Class<?> component = null;
        if (name.startsWith("[[")) {
            component = find(name.substring(1), seesClassPath);
        } else if (name.startsWith("[L") && name.endsWith(";")) {
            component = find(name.substring(2, name.length() - 1), seesClassPath);
        } else if (name.length() == 2 && "ZBCSIJFD".indexOf(name.charAt(1)) >= 0) {
            Class<?>[] primitives = {
                boolean.class, byte.class, char.class, short.class, int.class, long.class, float.class, double.class
            };
            component = primitives["ZBCSIJFD".indexOf(name.charAt(1))];
        }
        return component == null ? null : component.arrayType();
    }

    static final class BuiltIn extends ClassLoader {
        BuiltIn(String name, ClassLoader parent) {
            super(name, parent);
        }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            Class<?> type = name.startsWith("[") ? null : find(name, this == APPLICATION);
            if (type == null) {
                throw new ClassNotFoundException(name);
            }
            return type;
        }

        @Override
        public URL getResource(String name) {
            Enumeration<URL> all = getResources(name);
            return all.hasMoreElements() ? all.nextElement() : null;
        }

        @Override
        public Enumeration<URL> getResources(String name) {
            return ResourceUrls.all(name);
        }

        @Override
        public InputStream getResourceAsStream(String name) {
            return ResourceUrls.open(name);
        }
    }
}
