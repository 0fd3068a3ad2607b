package captive.vm;

import captive.annotation.Foreign;

/** Throws what the JVM's own checks throw. Compiled code calls these methods. */
public final class Errors {
    private static final int NULL_POINTER_TRAP = 1;
    private static final int DIVIDE_BY_ZERO_TRAP = 2;

    /** For when not even an error fits in the heap. */
    private static OutOfMemoryError spare;
    private static boolean makingError;

    private Errors() {}

    @Foreign("captive_array_was_too_long")
    private static native int arrayWasTooLong();

    static void prepare() {
        spare = new OutOfMemoryError("Java heap space");
    }

    static void trap(int trap) {
        if (trap == NULL_POINTER_TRAP) {
            nullPointer();
        } else if (trap == DIVIDE_BY_ZERO_TRAP) {
            divideByZero();
        }
        throw new StackOverflowError();
    }

    static void nullPointer() {
        throw new NullPointerException();
    }

    static void divideByZero() {
        throw new ArithmeticException("/ by zero");
    }

    static void indexOutOfBounds(int index, int length) {
        throw new ArrayIndexOutOfBoundsException("Index " + index + " out of bounds for length " + length);
    }

    static void negativeSize(int length) {
        throw new NegativeArraySizeException(Integer.toString(length));
    }

    static void classCast(Class<?> actual, Class<?> wanted) {
        String from = actual.getName();
        String to = wanted.getName();
        String homes = home(actual).equals(home(wanted))
                ? from + " and " + to + " are in " + home(actual)
                : from + " is in " + home(actual) + "; " + to + " is in " + home(wanted);
        throw new ClassCastException("class " + from + " cannot be cast to class " + to + " (" + homes + ")");
    }

    private static String home(Class<?> type) {
        String module = ClassPatch.of(type).moduleName;
        return module == null ? "unnamed module of loader 'app'" : "module " + module + " of loader 'bootstrap'";
    }

    static void outOfMemory() {
        if (makingError) {
            throw spare;
        }
        makingError = true;
        try {
            throw new OutOfMemoryError(
                    arrayWasTooLong() == 0 ? "Java heap space" : "Requested array size exceeds VM limit");
        } finally {
            makingError = false;
        }
    }

    static void illegalMonitorState() {
        throw new IllegalMonitorStateException("current thread is not owner");
    }

    static Error lacksInterface(Object receiver, String name) {
        return new IncompatibleClassChangeError(
                "Class " + receiver.getClass().getName() + " does not implement the requested interface " + name);
    }

    static Error missingClass(String internalName) {
        Error error = new NoClassDefFoundError(internalName);
        error.initCause(new ClassNotFoundException(internalName.replace('/', '.')));
        return error;
    }

    /** For what exists, but was left out of the executable. */
    public static Error notKept(String what, Class<?> type) {
        return notKept(what, type.getName());
    }

    public static Error notKept(String what, String className) {
        String argument = className.indexOf('$') < 0 && className.indexOf('[') < 0 ? className : "'" + className + "'";
        return miss(what + " was not kept in this executable; build it with --keep " + argument
                + ", or with --training and a file from captive train");
    }

    /** Says it on standard error too, once, since the program may swallow the error. */
    public static Error miss(String message) {
        Warnings.once(message);
        return new LinkageError(message);
    }
}
