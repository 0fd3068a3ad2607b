// The state of class loaders, the members of classes that the program never names, and the JDK's own look-ups.
import java.beans.Introspector;
import java.io.*;
import java.lang.reflect.*;
import java.net.*;
import java.nio.file.Path;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.logging.*;

public class WholeLoaders {
    static void show(String what, Callable<Object> action) {
        try {
            System.out.println(what + ": " + action.call());
        } catch (Throwable thrown) {
            System.out.println(what + ": " + thrown.getClass().getName());
        }
    }

    static class Plain extends ClassLoader {
        Plain(ClassLoader parent) {
            super("plain", parent);
        }

        void tour() {
            show("define", () -> definePackage("p.q", "s", "1.2", null, null, "3", null, null));
            show("define twice", () -> definePackage("p.q", null, null, null, null, null, null, null));
            show("packages", () -> Arrays.toString(getDefinedPackages()) + getDefinedPackage("java.lang")
                    + Arrays.stream(getPackages()).anyMatch(it -> it.getName().equals("java.util")));
            show("lock", () -> isRegisteredAsParallelCapable() + " " + (getClassLoadingLock("a") == this));
            show("loaded", () -> findLoadedClass("WholeLoaders") + " " + findSystemClass("WholeLoaders"));
            show("array", () -> loadClass("[I"));
            show("delegated", () -> loadClass("WholeLoaders"));
            show("assertions", () -> {
                setDefaultAssertionStatus(true);
                setClassAssertionStatus("p.q.R", true);
                setPackageAssertionStatus("p.q", false);
                clearAssertionStatus();
                return getName() + findLibrary("x") + getUnnamedModule().isNamed() + resources("none").count();
            });
        }
    }

    static class Parallel extends Plain {
        static final boolean REGISTERED = registerAsParallelCapable();

        Parallel() {
            super(null);
        }
    }

    static class Capable extends ClassLoader {
        static final boolean REGISTERED = registerAsParallelCapable();
    }

    public static class Bean {
        public int getSize() {
            return 4;
        }
    }

    public static class Echo extends StreamHandler {
        @Override
        public void publish(LogRecord record) {
            System.out.println("echo " + record.getMessage());
        }
    }

    static List<Object> frames() {
        List<String> all = Arrays.stream(new Throwable().getStackTrace())
                .map(it -> it.getClassName() + "." + it.getMethodName()).toList();
        return List.of(all, StackWalker.getInstance().walk(frames -> frames.count()));
    }

    @SuppressWarnings("removal")
    static class Context extends SecurityManager {
        List<Class<?>> classes() {
            return List.of(getClassContext()).subList(0, 2);
        }
    }

    static class Traced {
        final Object seen = frames();
    }

    static int count(Member[] members) {
        return (int) Arrays.stream(members).filter(it -> Modifier.isPublic(it.getModifiers())).count();
    }

    static Object copy(Object value) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream output = new ObjectOutputStream(bytes)) {
            output.writeObject(value);
        }
        return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    public static void main(String[] args) throws Exception {
        new Plain(ClassLoader.getSystemClassLoader()).tour();
        new Parallel().tour();
        show("capable", () -> Parallel.REGISTERED + " " + new Capable().isRegisteredAsParallelCapable());
        for (Object value : List.of(Path.of("a"), new Scanner("").tokens(), Map.of(1, 2).keySet(), new Random())) {
            for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
                System.out.println(type.getName() + " " + count(type.getDeclaredMethods()) + " "
                        + count(type.getDeclaredConstructors()) + " " + type.getDeclaredFields().length);
            }
        }
        show("method frames", () -> WholeLoaders.class.getDeclaredMethod("frames").invoke(null));
        show("constructor frames", () -> Traced.class.getDeclaredConstructor().newInstance().seen);
        show("context", () -> new Context().classes());
        show("bean", () -> Introspector.getBeanInfo(Bean.class, Object.class).getPropertyDescriptors()[0]
                .getReadMethod().invoke(new Bean()));
        Calendar hastings = new GregorianCalendar(TimeZone.getTimeZone("Europe/London"));
        hastings.clear();
        hastings.set(1066, Calendar.OCTOBER, 14);
        show("julian", () -> ((Calendar) copy(hastings)).getTimeInMillis());
        show("serialised", () -> copy(List.of(URI.create("a:b"), java.util.regex.Pattern.compile("x+"),
                java.time.Year.of(3), InetAddress.getLoopbackAddress(), new java.text.ParseException("text", 1))));
        String settings = "handlers=" + WholeLoaders.class.getName() + new StringBuilder("ohcE$").reverse();
        LogManager.getLogManager().readConfiguration(new ByteArrayInputStream(settings.getBytes()));
        Logger.getLogger("").info("logged");
    }
}
