package captive.invoke;

import java.util.Objects;

/** The handle of a field. The compiler makes most of them itself. */
final class FieldVariable extends Variable {
    /** The address, for a static field. */
    private final long offset;

    FieldVariable(Class<?> type, Class<?> holderType, long offset, boolean writable) {
        super(type, holderType, holderType == null ? 0 : 1, writable);
        this.offset = offset;
    }

    private FieldVariable(FieldVariable original, boolean exact) {
        super(original, exact);
        offset = original.offset;
    }

    @Override
    Variable copy(boolean exact) {
        return new FieldVariable(this, exact);
    }

    @Override
    long offset(int operation, Object holder, int index) {
        if (holderType != null) {
            checkInstance(holderType, Objects.requireNonNull(holder));
        }
        return offset;
    }
}
