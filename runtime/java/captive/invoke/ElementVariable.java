package captive.invoke;

import captive.vm.Classes;
import captive.vm.Intrinsics;
import java.util.Objects;

/** The handle of the elements of arrays. */
final class ElementVariable extends Variable {
    private final int first;
    private final int shift;

    ElementVariable(Class<?> arrayType) {
        super(arrayType.getComponentType(), arrayType, 2, true);
        first = Classes.elementsOffset(arrayType);
        shift = Classes.elementShift(arrayType);
    }

    private ElementVariable(ElementVariable original, boolean exact) {
        super(original, exact);
        first = original.first;
        shift = original.shift;
    }

    @Override
    Variable copy(boolean exact) {
        return new ElementVariable(this, exact);
    }

    @Override
    long offset(int operation, Object array, int index) {
        checkInstance(holderType, Objects.requireNonNull(array));
        int length = Intrinsics.lengthOf(array);
        if (index < 0 || index >= length) {
            throw new ArrayIndexOutOfBoundsException("Index " + index + " out of bounds for length " + length);
        }
        return first + ((long) index << shift);
    }

    @Override
    void checkStored(Object array, Object value) {
        checkInstance(type, value);
        if (value != null && array.getClass() != holderType && !array.getClass().getComponentType().isInstance(value)) {
            throw new ArrayStoreException();
        }
    }
}
