package captive.invoke;

import captive.foreign.Api;
import captive.foreign.SharedAccess;
import captive.vm.Boxes;
import captive.vm.Intrinsics;
import captive.vm.MappingFaults;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Objects;

/**
 * The handle of a value in a memory segment. Its coordinates are the segment, the offset of the enclosing layout and,
 * unless that is a constant, the offset of the value within the layout.
 */
public final class SegmentVariable extends Variable {
    /** Null if it is the second coordinate, or if the value stands alone. */
    private final Api.Layout enclosing;
    private final long alignmentMask;
    private final int size;
    private final boolean swapped;
    /** Negative if it is a coordinate. */
    private final long innerOffset;

    public SegmentVariable(
            Class<?> carrier, Api.Layout enclosing, long alignmentMask, ByteOrder order, long innerOffset) {
        super(carrier, Api.Segment.class, innerOffset >= 0 ? 2 : enclosing != null ? 3 : 4, true);
        this.alignmentMask = alignmentMask;
        this.enclosing = enclosing;
        this.innerOffset = innerOffset;
        size = switch (letter) {
            case 'Z', 'B' -> Byte.BYTES;
            case 'C', 'S' -> Short.BYTES;
            case 'I', 'F' -> Integer.BYTES;
            default -> Long.BYTES;
        };
        swapped = order == ByteOrder.BIG_ENDIAN && size > 1;
    }

    private SegmentVariable(SegmentVariable original, boolean exact) {
        super(original, exact);
        enclosing = original.enclosing;
        innerOffset = original.innerOffset;
        size = original.size;
        alignmentMask = original.alignmentMask;
        swapped = original.swapped;
    }

    @Override
    Variable copy(boolean exact) {
        return new SegmentVariable(this, exact);
    }

    @Override
    public List<Class<?>> coordinateTypes() {
        return switch (coordinates) {
            case 2 -> List.of(holderType, long.class);
            case 3 -> List.of(holderType, long.class, long.class);
            default -> List.of(holderType, Api.Layout.class, long.class, long.class);
        };
    }

    @Override
    boolean supports(int operation) {
        return operation == GET || operation == SET || alignmentMask >= size - 1
                && (operation <= SET_VOLATILE || size >= Integer.BYTES && (operation <= GET_AND_SET || !isFloating()));
    }

    @Override
    long inMemoryOrder(long bits) {
        if (!swapped) {
            return letter == 'Z' && bits != 0 ? 1 : bits;
        }
        long reversed = Long.reverseBytes(bits) >> 64 - 8 * size;
        return letter == 'C' ? (char) reversed : reversed;
    }

    @Override
    void checkFault() {
        MappingFaults.check();
    }

    long accessSegment(int operation, Object holder, long position, long expected, long value) {
        return accessSegment(operation, holder, enclosing, position, innerOffset, expected, value);
    }

    private void checkPlace(Api.SegmentImplementation segment, Api.Layout layout, long position, boolean readsOnly) {
        if (Intrinsics.jdkHas("jdk.internal.foreign.AbstractMemorySegmentImpl#checkEnclosingLayout")) {
            segment.checkEnclosingLayout(position, layout, readsOnly);
            return;
        }
        segment.checkAccess(position, size, readsOnly);
        long address = segment.unsafeGetOffset() + position;
        if (((address | segment.maxAlignMask()) & alignmentMask) != 0) {
            throw new IllegalArgumentException("Misaligned access at address: 0x" + Long.toHexString(address));
        }
    }

    private long accessSegment(
            int operation, Object holder, Api.Layout layout, long position, long inner, long expected, long value) {
        checkAllowed(operation);
        Api.SegmentImplementation segment = (Api.SegmentImplementation) Objects.requireNonNull(holder);
        checkPlace(segment, layout, position, operation < SET);
        Api.Session session = segment.sessionImpl();
        SharedAccess.enter(session);
        try {
            session.checkValidState();
            long offset = segment.unsafeGetOffset() + position + inner;
            return accessMemory(operation, segment.unsafeGetBase(), offset, expected, value);
        } finally {
            SharedAccess.leave(session);
            Intrinsics.keepAlive(session);
            checkFault();
        }
    }

    @Override
    Object accessAll(int operation, Object[] arguments) {
        long inner = innerOffset < 0 ? Boxes.longValue(arguments[coordinates - 1]) : innerOffset;
        Api.Layout layout = coordinates == 4 ? (Api.Layout) arguments[1] : enclosing;
        long position = Boxes.longValue(arguments[coordinates == 4 ? 2 : 1]);
        long expected = operation < SET ? 0 : Boxes.toBits(arguments[coordinates], letter);
        long value = operation < SET ? 0 : Boxes.toBits(arguments[arguments.length - 1], letter);
        long bits = accessSegment(operation, arguments[0], layout, position, inner, expected, value);
        return Boxes.fromBits(bits, operation == COMPARE_AND_SET ? 'Z' : letter);
    }
}
