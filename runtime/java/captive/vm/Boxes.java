package captive.vm;

/** Unboxing followed by Java's widening conversions. A wrong class gives {@code ClassCastException}. */
public final class Boxes {
    private Boxes() {}

    public static boolean booleanValue(Object box) {
        return (Boolean) box;
    }

    public static char charValue(Object box) {
        return (Character) box;
    }

    public static byte byteValue(Object box) {
        return (Byte) box;
    }

    public static short shortValue(Object box) {
        return box instanceof Byte small ? small.byteValue() : ((Short) box).shortValue();
    }

    public static int intValue(Object box) {
        return box instanceof Integer whole ? whole : widenedInt(box);
    }

    private static int widenedInt(Object box) {
        if (box instanceof Character unit) {
            return unit;
        }
        return box instanceof Byte || box instanceof Short ? shortValue(box) : ((Integer) box).intValue();
    }

    public static long longValue(Object box) {
        return !(box instanceof Long) && isInt(box) ? intValue(box) : ((Long) box).longValue();
    }

    public static float floatValue(Object box) {
        return isInt(box) || box instanceof Long ? longValue(box) : ((Float) box).floatValue();
    }

    public static double doubleValue(Object box) {
        if (box instanceof Float narrow) {
            return narrow;
        }
        return isInt(box) || box instanceof Long ? longValue(box) : ((Double) box).doubleValue();
    }

    private static boolean isInt(Object box) {
        return box instanceof Integer || box instanceof Character || box instanceof Short || box instanceof Byte;
    }

    /** Whether a value unboxes and widens to the primitive type with this descriptor. */
    public static boolean fits(Object box, char letter) {
        return switch (letter) {
            case 'Z' -> box instanceof Boolean;
            case 'C' -> box instanceof Character;
            case 'B' -> box instanceof Byte;
            case 'S' -> box instanceof Byte || box instanceof Short;
            case 'I' -> isInt(box);
            case 'J' -> isInt(box) || box instanceof Long;
            case 'F' -> isInt(box) || box instanceof Long || box instanceof Float;
            default -> isInt(box) || box instanceof Long || box instanceof Float || box instanceof Double;
        };
    }

    /** The value's bits as the primitive type with this descriptor, extended as Java extends them. */
    public static long toBits(Object box, char letter) {
        return switch (letter) {
            case 'Z' -> booleanValue(box) ? 1 : 0;
            case 'C' -> charValue(box);
            case 'B' -> byteValue(box);
            case 'S' -> shortValue(box);
            case 'I' -> intValue(box);
            case 'J' -> longValue(box);
            case 'F' -> Float.floatToRawIntBits(floatValue(box));
            default -> Double.doubleToRawLongBits(doubleValue(box));
        };
    }

    public static Object fromBits(long bits, char letter) {
        return switch (letter) {
            case 'Z' -> (Object) ((byte) bits != 0);
            case 'C' -> (Object) (char) bits;
            case 'B' -> (Object) (byte) bits;
            case 'S' -> (Object) (short) bits;
            case 'I' -> (Object) (int) bits;
            case 'J' -> (Object) bits;
            case 'F' -> (Object) Float.intBitsToFloat((int) bits);
            default -> (Object) Double.longBitsToDouble(bits);
        };
    }

    /** Whether the selector of a pattern switch matches a numeric label. */
    static boolean matches(Object selector, int label) {
        return isInt(selector) && intValue(selector) == label;
    }
}
