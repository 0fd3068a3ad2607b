package captive.vm;

/** Accesses a primitive whose type is known only by its descriptor letter. Values are bits, extended as in Java. */
public final class Bits {
    private Bits() {}

    public static long load(char letter, Object base, long offset) {
        return switch (letter) {
            case 'Z', 'B' -> Memory.getByte(base, offset);
            case 'C' -> Memory.getChar(base, offset);
            case 'S' -> Memory.getShort(base, offset);
            case 'I', 'F' -> Memory.getInt(base, offset);
            default -> Memory.getLong(base, offset);
        };
    }

    public static long loadVolatile(char letter, Object base, long offset) {
        return switch (letter) {
            case 'Z', 'B' -> Memory.getByteVolatile(base, offset);
            case 'C' -> Memory.getCharVolatile(base, offset);
            case 'S' -> Memory.getShortVolatile(base, offset);
            case 'I', 'F' -> Memory.getIntVolatile(base, offset);
            default -> Memory.getLongVolatile(base, offset);
        };
    }

    public static void store(char letter, Object base, long offset, long bits) {
        switch (letter) {
            case 'Z', 'B' -> Memory.putByte(base, offset, (byte) bits);
            case 'C', 'S' -> Memory.putShort(base, offset, (short) bits);
            case 'I', 'F' -> Memory.putInt(base, offset, (int) bits);
            default -> Memory.putLong(base, offset, bits);
        }
    }

    public static void storeVolatile(char letter, Object base, long offset, long bits) {
        switch (letter) {
            case 'Z', 'B' -> Memory.putByteVolatile(base, offset, (byte) bits);
            case 'C', 'S' -> Memory.putShortVolatile(base, offset, (short) bits);
            case 'I', 'F' -> Memory.putIntVolatile(base, offset, (int) bits);
            default -> Memory.putLongVolatile(base, offset, bits);
        }
    }

    /** Returns what was there. */
    public static long compareAndExchange(char letter, Object base, long offset, long expected, long bits) {
        UnsafePatch unsafe = UnsafePatch.getUnsafe();
        return switch (letter) {
            case 'Z', 'B' -> unsafe.compareAndExchangeByte(base, offset, (byte) expected, (byte) bits);
            case 'C' -> (char) unsafe.compareAndExchangeShort(base, offset, (short) expected, (short) bits);
            case 'S' -> unsafe.compareAndExchangeShort(base, offset, (short) expected, (short) bits);
            case 'I', 'F' -> Memory.compareAndExchangeInt(base, offset, (int) expected, (int) bits);
            default -> Memory.compareAndExchangeLong(base, offset, expected, bits);
        };
    }
}
