package captive.vm;

/** What the runtime's {@code TypeInfo} says about a class. */
public final class Classes {
    private static final long SIZE_OFFSET = 20;
    private static final long ELEMENT_SHIFT_OFFSET = 31;

    private Classes() {}

    public static int elementsOffset(Class<?> arrayType) {
        return Memory.getInt(arrayType, SIZE_OFFSET);
    }

    public static int elementShift(Class<?> arrayType) {
        return Memory.getByte(arrayType, ELEMENT_SHIFT_OFFSET);
    }
}
