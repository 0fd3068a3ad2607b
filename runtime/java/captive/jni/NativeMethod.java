package captive.jni;

import captive.foreign.Call;
import captive.foreign.Registers;
import captive.foreign.SharedObjects;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A native method of the user's. The compiler makes one of these for each, and a body that calls it. */
final class NativeMethod {
    /** What {@code RegisterNatives} was given, by {@link #key}. */
    private static final Map<String, Long> REGISTERED = new ConcurrentHashMap<>();
    private static volatile int registrations;

    private Class<?> holder;
    private String name;
    private String descriptor;
    /** One for each parameter and then the result, with {@code L} for every reference. */
    private String letters;
    /** As an {@code UnsatisfiedLinkError} gives it. */
    private String description;

    private record Binding(long function, int registrations) {}

    private volatile Binding binding;

    private NativeMethod() {}

    private static String key(Class<?> holder, String nameAndDescriptor) {
        return holder.getName() + "/" + nameAndDescriptor;
    }

    static synchronized void register(Class<?> holder, String name, String descriptor, long function) {
        REGISTERED.put(key(holder, name + descriptor), function);
        registrations++;
    }

    static synchronized void unregister(Class<?> holder) {
        REGISTERED.keySet().removeIf(key -> key.startsWith(key(holder, "")));
        registrations++;
    }

    private static String mangle(String text) {
        StringBuilder mangled = new StringBuilder();
        for (char unit : text.toCharArray()) {
            switch (unit) {
                case '.', '/' -> mangled.append('_');
                case '_' -> mangled.append("_1");
                case ';' -> mangled.append("_2");
                case '[' -> mangled.append("_3");
                default -> mangled.append(unit < 0x80 && Character.isLetterOrDigit(unit)
                        ? String.valueOf(unit) : "_0" + HexFormat.of().toHexDigits(unit));
            }
        }
        return mangled.toString();
    }

    /** Zero if no library has it. */
    private long function() {
        Binding known = binding;
        int seen = registrations;
        if (known != null && known.function != 0 && known.registrations == seen) {
            return known.function;
        }
        String symbol = "Java_" + mangle(holder.getName()) + "_" + mangle(name);
        long function = REGISTERED.getOrDefault(key(holder, name + descriptor), 0L);
        if (function == 0) {
            function = SharedObjects.findInListed(symbol);
        }
        if (function == 0) {
            function = SharedObjects.findInListed(
                    symbol + "__" + mangle(descriptor.substring(1, descriptor.indexOf(')'))));
        }
        binding = new Binding(function, seen);
        return function;
    }

    Object callLocked(Object receiver, Object[] arguments) throws Throwable {
        synchronized (receiver) {
            return call(receiver, arguments);
        }
    }

    /** The receiver of a static method is its class. */
    Object call(Object receiver, Object[] arguments) throws Throwable {
        long function = SharedObjects.anyListed() ? function() : 0;
        if (function == 0) {
            throw new UnsatisfiedLinkError(description);
        }
        Environment environment = Environment.current();
        int mark = environment.enterNative();
        try {
            Call call = new Call(arguments.length);
            call.with(FunctionTable.ENVIRONMENT, false).with(environment.local(receiver), false);
            for (int i = 0; i < arguments.length; i++) {
                char letter = letters.charAt(i);
                call.with(environment.toBits(arguments[i], letter), Registers.isFloating(letter));
            }
            char result = letters.charAt(arguments.length);
            long bits = call.run(function).result(Registers.isFloating(result));
            environment.throwPending();
            return environment.fromBits(bits, result);
        } finally {
            environment.leaveNative(mark);
        }
    }
}
