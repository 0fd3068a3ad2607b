package captive.invoke;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.vm.Classes;
import captive.vm.Intrinsics;
import captive.vm.MappingFaults;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.util.Objects;

/** The handle of wider values within a {@code byte[]} or a {@code ByteBuffer}. */
final class ViewVariable extends Variable {
    private final int size;
    private final boolean swapped;

    ViewVariable(Class<?> viewType, Class<?> holderType, ByteOrder order) {
        super(elementOf(viewType), holderType, 2, true);
        size = 1 << Classes.elementShift(viewType);
        swapped = Objects.requireNonNull(order) == ByteOrder.BIG_ENDIAN;
    }

    private ViewVariable(ViewVariable original, boolean exact) {
        super(original, exact);
        size = original.size;
        swapped = original.swapped;
    }

    @Override
    Variable copy(boolean exact) {
        return new ViewVariable(this, exact);
    }

    /** Later JDKs promise no alignment within an array. */
    private static boolean hasAtomicArrayViews() {
        return Intrinsics.jdkHas("java.lang.invoke.VarHandleByteArrayAsLongs$ArrayHandle#getVolatile");
    }

    @Override
    boolean supports(int operation) {
        if (operation == GET || operation == SET) {
            return true;
        }
        return (holderType != byte[].class || hasAtomicArrayViews())
                && (operation <= SET_VOLATILE || size >= Integer.BYTES && (operation <= GET_AND_SET || !isFloating()));
    }

    @Override
    void checkFault() {
        MappingFaults.check();
    }

    private static Class<?> elementOf(Class<?> viewType) {
        Class<?> element = viewType.getComponentType();
        if (element == null) {
            throw new IllegalArgumentException("not an array class: " + viewType);
        }
        if (!element.isPrimitive() || element == byte.class || element == boolean.class) {
            throw new UnsupportedOperationException();
        }
        return element;
    }

    @Override
    Object base(Object holder) {
        return holderType == byte[].class ? holder : ((BufferPatch) holder).hb;
    }

    @Override
    long offset(int operation, Object holder, int index) {
        long offset;
        if (holderType == byte[].class) {
            int limit = ((byte[]) holder).length - size + 1;
            if (index < 0 || index >= limit) {
                throw new ArrayIndexOutOfBoundsException("Index " + index + " out of bounds for length " + limit);
            }
            offset = Classes.elementsOffset(byte[].class) + (long) index;
        } else {
            ByteBuffer buffer = (ByteBuffer) holder;
            if (operation != GET && operation != SET && !hasAtomicArrayViews() && !buffer.isDirect()) {
                throw new IllegalStateException("Atomic access not supported for heap buffer");
            }
            if (operation >= SET && buffer.isReadOnly()) {
                throw new ReadOnlyBufferException();
            }
            offset = ((BufferPatch) holder).address + Objects.checkIndex(index, buffer.limit() - size + 1);
        }
        if (operation != GET && operation != SET && (offset & size - 1) != 0) {
            throw new IllegalStateException("Misaligned access at index: " + index);
        }
        return offset;
    }

    @Override
    long inMemoryOrder(long bits) {
        if (!swapped) {
            return bits;
        }
        long reversed = Long.reverseBytes(bits) >> 64 - 8 * size;
        return letter == 'C' ? (char) reversed : reversed;
    }

    @Patch("java.nio.ByteBuffer")
    static final class BufferPatch {
        @Alias byte[] hb;
        @Alias long address;
    }
}
