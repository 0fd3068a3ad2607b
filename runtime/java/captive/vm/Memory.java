package captive.vm;

/**
 * Unchecked memory access, expanded by the compiler. The address is that of {@code base}, which may be null, plus
 * {@code offset}. A field reached this way must be {@code @Opaque}.
 */
public final class Memory {
    private Memory() {}

    public static native boolean getBoolean(Object base, long offset);
    public static native void putBoolean(Object base, long offset, boolean value);
    public static native boolean getBooleanVolatile(Object base, long offset);
    public static native void putBooleanVolatile(Object base, long offset, boolean value);

    public static native byte getByte(Object base, long offset);
    public static native void putByte(Object base, long offset, byte value);
    public static native byte getByteVolatile(Object base, long offset);
    public static native void putByteVolatile(Object base, long offset, byte value);

    public static native char getChar(Object base, long offset);
    public static native void putChar(Object base, long offset, char value);
    public static native char getCharVolatile(Object base, long offset);
    public static native void putCharVolatile(Object base, long offset, char value);

    public static native short getShort(Object base, long offset);
    public static native void putShort(Object base, long offset, short value);
    public static native short getShortVolatile(Object base, long offset);
    public static native void putShortVolatile(Object base, long offset, short value);

    public static native int getInt(Object base, long offset);
    public static native void putInt(Object base, long offset, int value);
    public static native int getIntVolatile(Object base, long offset);
    public static native void putIntVolatile(Object base, long offset, int value);
    public static native int compareAndExchangeInt(Object base, long offset, int expected, int value);

    public static native long getLong(Object base, long offset);
    public static native void putLong(Object base, long offset, long value);
    public static native long getLongVolatile(Object base, long offset);
    public static native void putLongVolatile(Object base, long offset, long value);
    public static native long compareAndExchangeLong(Object base, long offset, long expected, long value);

    public static native float getFloat(Object base, long offset);
    public static native void putFloat(Object base, long offset, float value);
    public static native float getFloatVolatile(Object base, long offset);
    public static native void putFloatVolatile(Object base, long offset, float value);

    public static native double getDouble(Object base, long offset);
    public static native void putDouble(Object base, long offset, double value);
    public static native double getDoubleVolatile(Object base, long offset);
    public static native void putDoubleVolatile(Object base, long offset, double value);

    public static native Object getReference(Object base, long offset);
    public static native void putReference(Object base, long offset, Object value);
    public static native Object getReferenceVolatile(Object base, long offset);
    public static native void putReferenceVolatile(Object base, long offset, Object value);
    public static native Object compareAndExchangeReference(Object base, long offset, Object expected, Object value);

    public static native void putReferenceRelease(Object base, long offset, Object value);
    public static native Object getAndSetReference(Object base, long offset, Object value);

    public static native void fullFence();

    public static native void storeFence();

    /** Objects never move, and an address inside one keeps it alive while a local variable holds that address. */
    public static native long addressOf(Object object);

    public static native Object objectAt(long address);

    /** The address of the first element of an array. */
    public static long elements(Object array) {
        return addressOf(array) + Classes.elementsOffset(array.getClass());
    }
}
