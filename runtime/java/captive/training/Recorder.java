package captive.training;

import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Proxy;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Runs on {@code java} for {@code captive train}, as a part of {@code java.base}, and in no executable. The JDK calls
 * it before it is ready itself, so there is no initialiser, lambda or concatenation here. Each new record is written at
 * once, since the program may be killed.
 */
public final class Recorder {
    private static volatile FileOutputStream log;
    private static ConcurrentHashMap<String, String> written;
    private static String[] machinery;

    private Recorder() {}

    public static void start() throws IOException {
        written = new ConcurrentHashMap<>();
        // An executable has its own means for what these do.
        machinery = new String[] {
            "java.lang.invoke.", "java.lang.runtime.", "jdk.internal.", "jdk.proxy", "sun.invoke.", "sun.launcher.",
            "sun.reflect.", "sun.text.resources.", "sun.util.cldr.", "sun.util.locale.", "sun.util.resources.",
        };
        log = new FileOutputStream(System.clearProperty("captive.training.log"));
    }

    private static void write(String kind, Object subject, Object member) {
        if (log == null || subject == null || member == null) {
            return;
        }
        String name = subject instanceof Class<?> type ? type.getName() : (String) subject;
        if (name.indexOf(0) >= 0 || ((String) member).indexOf(0) >= 0
                || subject instanceof Class<?> type && (type.isHidden() || type.getSuperclass() == Proxy.class)) {
            return;
        }
        for (String prefix : machinery) {
            if (name.startsWith(prefix)) {
                return;
            }
        }
        String record = String.join("\0", kind, name, (String) member, "");
        if (written.putIfAbsent(record, record) == null) {
            append(record);
        }
    }

    private static synchronized void append(String record) {
        try {
            log.write(record.getBytes(StandardCharsets.UTF_8));
        } catch (IOException failure) {
            System.err.println("captive: cannot record a look-up: ".concat(failure.toString()));
            Runtime.getRuntime().halt(1);
        }
    }

    public static void named(Object name) {
        write("named", name, "");
    }

    public static void listed(Object type) {
        write("listed", type, "");
    }

    public static void allocated(Object type) {
        write("allocated", type, "");
    }

    public static void serialized(Object type) {
        write("serialized", type, "");
    }

    public static void resource(Object name) {
        write("resource", name, "");
    }

    public static void bundle(Object name) {
        write("bundle", name, "");
    }

    public static void service(Object caller, Object type) {
        if (caller instanceof Class<?> asker && !asker.getModule().isNamed()) {
            write("service", type, "");
        }
    }

    public static void used(Object reflected) {
        if (reflected instanceof Member member) {
            write(member instanceof Field ? "field" : "method", member.getDeclaringClass(),
                    member instanceof Constructor ? "<init>" : member.getName());
        }
    }

    public static void proxied(Object interfaces) {
        StringBuilder names = new StringBuilder();
        for (int i = 0; interfaces instanceof Class<?>[] types && i < types.length && types[i] != null; i++) {
            names.append(types[i].getName()).append(';');
        }
        write("proxy", names.toString(), "");
    }

    /** The build sees what the JDK finds for itself. Anyone may use the public lookup. */
    private static boolean isUsers(Object lookup) {
        return log != null && lookup instanceof Lookup it
                && (it.lookupClass().getClassLoader() != null || it.lookupModes() == Lookup.UNCONDITIONAL);
    }

    public static void foundMethod(Object lookup, Object holder, Object name) {
        write("method", isUsers(lookup) ? holder : null, name);
    }

    public static void foundConstructor(Object lookup, Object holder) {
        foundMethod(lookup, holder, "<init>");
    }

    public static void foundField(Object lookup, Object holder, Object name) {
        write("field", isUsers(lookup) ? holder : null, name);
    }

    public static void bound(Object receiver, Object name) {
        write("method", receiver == null ? null : receiver.getClass(), name);
    }
}
