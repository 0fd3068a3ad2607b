package captive.reflect;

import captive.vm.Bits;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Initialization;
import captive.vm.Memory;
import java.lang.reflect.Modifier;

/** Reads and writes a field for {@code java.lang.reflect.Field}. */
final class FieldAccess implements Accessors.FieldAccessorPatch {
    private final Member field;
    private final long offset;
    private final char letter;
    private final boolean isWritable;
    /** As in the JDK, a store to a final field is ordered too. */
    private final boolean isOrdered;

    FieldAccess(Member field, boolean override) {
        this.field = field;
        offset = field.offset();
        letter = ClassPatch.of(field.type).letter();
        boolean isStatic = Modifier.isStatic(field.modifiers);
        isWritable = !Modifier.isFinal(field.modifiers)
                || override && !isStatic && !field.holder.isHidden() && !field.holder.isRecord();
        isOrdered = Modifier.isVolatile(field.modifiers) || Modifier.isFinal(field.modifiers);
        if (isStatic) {
            Initialization.ensure(field.holder);
        }
    }

    private Object base(Object object) {
        if (Modifier.isStatic(field.modifiers)) {
            return null;
        }
        if (object.getClass() != field.holder && !field.holder.isInstance(object)) {
            throw new IllegalArgumentException(cannotSet(object.getClass().getName()));
        }
        return object;
    }

    private String description() {
        return field.type.getName() + " field " + field.holder.getName() + "." + field.name;
    }

    private String cannotSet(String value) {
        return "Can not set " + (Modifier.isStatic(field.modifiers) ? "static " : "")
                + (Modifier.isFinal(field.modifiers) ? "final " : "") + description() + " to " + value;
    }

    public Object get(Object object) {
        return letter == 'L' ? Memory.getReferenceVolatile(base(object), offset)
                : Boxes.fromBits(Bits.loadVolatile(letter, base(object), offset), letter);
    }

    public void set(Object object, Object value) throws IllegalAccessException {
        store(base(object), value, null);
    }

    private Object getPrimitive(Object object, Class<?> wanted) {
        Object value = letter == 'L' ? null : get(object);
        if (!Member.accepts(wanted, value)) {
            throw new IllegalArgumentException("Attempt to get " + field.type.getName() + " field \""
                    + field.holder.getName() + "." + field.name + "\" with illegal data type conversion to " + wanted);
        }
        return value;
    }

    /** {@code primitive} is the value's type if the caller passed it unboxed. */
    private void store(Object base, Object value, Class<?> primitive) throws IllegalAccessException {
        boolean fits = (primitive == null || letter != 'L') && Member.accepts(field.type, value);
        if (!isWritable || !fits) {
            String given = primitive != null ? "(" + primitive + ")" + value
                    : value == null ? "null value" : value.getClass().getName();
            if (isWritable) {
                throw new IllegalArgumentException(cannotSet(given));
            }
            throw new IllegalAccessException(cannotSet(given));
        }
        if (letter != 'L') {
            storeBits(base, Boxes.toBits(value, letter));
        } else if (isOrdered) {
            Memory.putReferenceVolatile(base, offset, value);
        } else {
            Memory.putReference(base, offset, value);
        }
    }

    private void storeBits(Object base, long bits) {
        if (isOrdered) {
            Bits.storeVolatile(letter, base, offset, bits);
        } else {
            Bits.store(letter, base, offset, bits);
        }
    }

    public boolean getBoolean(Object object) {
        return Boxes.booleanValue(getPrimitive(object, boolean.class));
    }

    public void setBoolean(Object object, boolean value) throws IllegalAccessException {
        store(base(object), value, boolean.class);
    }

    public byte getByte(Object object) {
        return Boxes.byteValue(getPrimitive(object, byte.class));
    }

    public void setByte(Object object, byte value) throws IllegalAccessException {
        store(base(object), value, byte.class);
    }

    public char getChar(Object object) {
        return Boxes.charValue(getPrimitive(object, char.class));
    }

    public void setChar(Object object, char value) throws IllegalAccessException {
        store(base(object), value, char.class);
    }

    public short getShort(Object object) {
        return Boxes.shortValue(getPrimitive(object, short.class));
    }

    public void setShort(Object object, short value) throws IllegalAccessException {
        store(base(object), value, short.class);
    }

    public int getInt(Object object) {
        return letter == 'I' ? Memory.getIntVolatile(base(object), offset)
                : Boxes.intValue(getPrimitive(object, int.class));
    }

    public void setInt(Object object, int value) throws IllegalAccessException {
        if (letter == 'I' && isWritable) {
            storeBits(base(object), value);
        } else {
            store(base(object), value, int.class);
        }
    }

    public long getLong(Object object) {
        return letter == 'J' ? Memory.getLongVolatile(base(object), offset)
                : Boxes.longValue(getPrimitive(object, long.class));
    }

    public void setLong(Object object, long value) throws IllegalAccessException {
        if (letter == 'J' && isWritable) {
            storeBits(base(object), value);
        } else {
            store(base(object), value, long.class);
        }
    }

    public float getFloat(Object object) {
        return Boxes.floatValue(getPrimitive(object, float.class));
    }

    public void setFloat(Object object, float value) throws IllegalAccessException {
        store(base(object), value, float.class);
    }

    public double getDouble(Object object) {
        return letter == 'D' ? Double.longBitsToDouble(Memory.getLongVolatile(base(object), offset))
                : Boxes.doubleValue(getPrimitive(object, double.class));
    }

    public void setDouble(Object object, double value) throws IllegalAccessException {
        if (letter == 'D' && isWritable) {
            storeBits(base(object), Double.doubleToRawLongBits(value));
        } else {
            store(base(object), value, double.class);
        }
    }
}
