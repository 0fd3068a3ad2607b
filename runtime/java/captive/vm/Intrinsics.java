package captive.vm;

/** Operations that the compiler expands where they are called. */
public final class Intrinsics {
    private Intrinsics() {}

    /** Whether the JDK has {@code a.b.Class} or {@code a.b.Class#member}. The argument must be a literal. */
    public static native boolean jdkHas(String name);

    /** Whether an initialiser is being run by the compiler. */
    public static native boolean atBuildTime();

    /** The address of the runtime's {@code ThreadState}. */
    public static native long threadState();

    /** Changes the static type without a check, as between a patch and its target. */
    public static native <T> T cast(Object value);

    public static native void keepAlive(Object value);

    /** Throws any exception, checked or not. */
    public static native RuntimeException rethrow(Throwable exception);

    /** The class must be initialised, and known to the compiler as instantiated. */
    public static native Object allocate(Class<?> type);

    public static native Object allocateArray(Class<?> arrayType, int length);

    /** Unchecked. */
    public static native int lengthOf(Object array);

    public static native Object shallowCopy(Object object);

    /** Unchecked. */
    public static native void copyElements(Object source, int sourceIndex, Object target, int targetIndex, int count);

    /** Calls a static method at an address that the compiler has stored. */
    public static native void call(int code);

    public static native Object call(int code, Object receiver, Object[] arguments);

    public static native void call(int code, long[] words, Object[] references, int index);

    /** Calls the program's main method. */
    public static native void runMain(String[] arguments);
}
