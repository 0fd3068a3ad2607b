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
    private final Api.Layout enclosing;
    private final int size;
    private final boolean isAligned;
    private final boolean swapped;
    /** Negative if it is a coordinate. */
    private final long innerOffset;

    public SegmentVariable(
            Class<?> carrier, Api.Layout enclosing, long alignmentMask, ByteOrder order, long innerOffset) {
        super(carrier, Api.Segment.class, innerOffset < 0 ? 3 : 2, true);
        this.enclosing = enclosing;
        this.innerOffset = innerOffset;
        size = switch (letter) {
            case 'Z', 'B' -> Byte.BYTES;
            case 'C', 'S' -> Short.BYTES;
            case 'I', 'F' -> Integer.BYTES;
            default -> Long.BYTES;
        };
        isAligned = (alignmentMask & size - 1) == size - 1;
        swapped = order == ByteOrder.BIG_ENDIAN && size > 1;
    }

    private SegmentVariable(SegmentVariable original, boolean exact) {
        super(original, exact);
        enclosing = original.enclosing;
        innerOffset = original.innerOffset;
        size = original.size;
        isAligned = original.isAligned;
        swapped = original.swapped;
    }

    @Override
    Variable copy(boolean exact) {
        return new SegmentVariable(this, exact);
    }

    @Override
    public List<Class<?>> coordinateTypes() {
        return innerOffset < 0 ? List.of(holderType, long.class, long.class) : List.of(holderType, long.class);
    }

    @Override
    boolean supports(int operation) {
        return operation == GET || operation == SET || isAligned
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
        return accessSegment(operation, holder, position, innerOffset, expected, value);
    }

    private long accessSegment(int operation, Object holder, long position, long inner, long expected, long value) {
        checkAllowed(operation);
        Api.SegmentImplementation segment = (Api.SegmentImplementation) Objects.requireNonNull(holder);
        segment.checkEnclosingLayout(position, enclosing, operation < SET);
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
        long inner = innerOffset < 0 ? Boxes.longValue(arguments[2]) : innerOffset;
        long expected = operation < SET ? 0 : Boxes.toBits(arguments[coordinates], letter);
        long value = operation < SET ? 0 : Boxes.toBits(arguments[arguments.length - 1], letter);
        long bits = accessSegment(operation, arguments[0], Boxes.longValue(arguments[1]), inner, expected, value);
        return Boxes.fromBits(bits, operation == COMPARE_AND_SET ? 'Z' : letter);
    }
}
