package captive.reflect;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Bits;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Classes;
import captive.vm.Intrinsics;

@Patch("java.lang.reflect.Array")
final class ArrayPatch {
    @Replace
    private static Object newArray(Class<?> component, int length) {
        if (length < 0) {
            throw new NegativeArraySizeException(Integer.toString(length));
        }
        return Intrinsics.allocateArray(arrayOf(component), length);
    }

    /** Naming the primitive arrays here tells the compiler that they may have instances. */
    private static Class<?> arrayOf(Class<?> component) {
        if (!component.isPrimitive()) {
            return Classes.arrayOf(component);
        }
        for (Object sample : Samples.PRIMITIVE_ARRAYS) {
            if (sample.getClass().getComponentType() == component) {
                return sample.getClass();
            }
        }
        throw new IllegalArgumentException();
    }

    private static final class Samples {
        static final Object[] PRIMITIVE_ARRAYS = {
            new byte[0], new char[0], new int[0], new long[0], new double[0], new float[0], new short[0], new boolean[0]
        };
    }

    @Replace
    private static Object multiNewArray(Class<?> component, int[] lengths) {
        if (lengths.length == 0) {
            throw new IllegalArgumentException("Empty dimensions array.");
        }
        Class<?> type = component;
        for (int length : lengths) {
            if (length < 0) {
                throw new NegativeArraySizeException(Integer.toString(length));
            }
            type = arrayOf(type);
        }
        return nested(type, lengths, 0);
    }

    private static Object nested(Class<?> type, int[] lengths, int level) {
        Object array = Intrinsics.allocateArray(type, lengths[level]);
        for (int i = 0; level + 1 < lengths.length && i < lengths[level]; i++) {
            ((Object[]) array)[i] = nested(type.getComponentType(), lengths, level + 1);
        }
        return array;
    }

    @Replace
    static int getLength(Object array) {
        if (!array.getClass().isArray()) {
            throw new IllegalArgumentException("Argument is not an array");
        }
        return Intrinsics.lengthOf(array);
    }

    private static long offsetOf(Object array, int index) {
        if (index < 0 || index >= getLength(array)) {
            throw new ArrayIndexOutOfBoundsException();
        }
        return Classes.elementsOffset(array.getClass()) + ((long) index << Classes.elementShift(array.getClass()));
    }

    private static char letterOf(Object array) {
        return ClassPatch.of(array.getClass().getComponentType()).letter();
    }

    @Replace
    static Object get(Object array, int index) {
        long offset = offsetOf(array, index);
        return array instanceof Object[] objects ? objects[index]
                : Boxes.fromBits(Bits.load(letterOf(array), array, offset), letterOf(array));
    }

    @Replace
    static void set(Object array, int index, Object value) {
        long offset = offsetOf(array, index);
        if (!(array instanceof Object[] objects)) {
            Bits.store(letterOf(array), array, offset, Boxes.toBits(fitting(value, letterOf(array)), letterOf(array)));
        } else if (value == null || array.getClass().getComponentType().isInstance(value)) {
            objects[index] = value;
        } else {
            throw new IllegalArgumentException("array element type mismatch");
        }
    }

    private static Object fitting(Object value, char letter) {
        if (!Boxes.fits(value, letter)) {
            throw new IllegalArgumentException("argument type mismatch");
        }
        return value;
    }

    private static Object primitives(Object array) {
        if (array instanceof Object[]) {
            throw new IllegalArgumentException("Argument is not an array of primitive type");
        }
        return array;
    }

    @Replace
    static boolean getBoolean(Object array, int index) {
        return Boxes.booleanValue(fitting(get(primitives(array), index), 'Z'));
    }

    @Replace
    static void setBoolean(Object array, int index, boolean value) {
        set(primitives(array), index, value);
    }

    @Replace
    static byte getByte(Object array, int index) {
        return Boxes.byteValue(fitting(get(primitives(array), index), 'B'));
    }

    @Replace
    static void setByte(Object array, int index, byte value) {
        set(primitives(array), index, value);
    }

    @Replace
    static char getChar(Object array, int index) {
        return Boxes.charValue(fitting(get(primitives(array), index), 'C'));
    }

    @Replace
    static void setChar(Object array, int index, char value) {
        set(primitives(array), index, value);
    }

    @Replace
    static short getShort(Object array, int index) {
        return Boxes.shortValue(fitting(get(primitives(array), index), 'S'));
    }

    @Replace
    static void setShort(Object array, int index, short value) {
        set(primitives(array), index, value);
    }

    @Replace
    static int getInt(Object array, int index) {
        return Boxes.intValue(fitting(get(primitives(array), index), 'I'));
    }

    @Replace
    static void setInt(Object array, int index, int value) {
        set(primitives(array), index, value);
    }

    @Replace
    static long getLong(Object array, int index) {
        return Boxes.longValue(fitting(get(primitives(array), index), 'J'));
    }

    @Replace
    static void setLong(Object array, int index, long value) {
        set(primitives(array), index, value);
    }

    @Replace
    static float getFloat(Object array, int index) {
        return Boxes.floatValue(fitting(get(primitives(array), index), 'F'));
    }

    @Replace
    static void setFloat(Object array, int index, float value) {
        set(primitives(array), index, value);
    }

    @Replace
    static double getDouble(Object array, int index) {
        return Boxes.doubleValue(fitting(get(primitives(array), index), 'D'));
    }

    @Replace
    static void setDouble(Object array, int index, double value) {
        set(primitives(array), index, value);
    }
}
