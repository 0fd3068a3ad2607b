package captive.foreign;

import captive.foreign.Api.Layout;
import captive.foreign.Api.Pointers;
import captive.foreign.Api.SegmentImplementation;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.util.Arrays;
import java.util.Objects;

/** How a value of one layout travels in a C call, by the System V ABI (3.2.3) or AAPCS64 (6.8). */
final class Passing {
    private static final int LARGEST_IN_REGISTERS = 16;
    private static final int MOST_FLOAT_MEMBERS = 4;

    final Layout layout;
    final long bytes;
    final boolean isPointer;
    final boolean isGroup;
    /** Of a primitive's descriptor. */
    private final char letter;
    /** For each register that a group takes, whether it is a floating-point one. Null if it is too large for that. */
    private final boolean[] pieces;
    private final int pieceBytes;

    // What the members of a group have shown.
    private final boolean[] wordHasInteger = new boolean[2];
    private long floatBytes;
    private boolean isMixed;

    Passing(Layout layout) {
        this.layout = layout;
        bytes = layout.byteSize();
        isPointer = layout instanceof Api.AddressLayout;
        isGroup = layout instanceof Api.GroupLayout;
        letter = isGroup || isPointer ? 'J' : ClassPatch.of(((Api.ValueLayout) layout).carrier()).letter();
        if (isGroup && bytes <= MOST_FLOAT_MEMBERS * Double.BYTES) {
            survey(layout, 0);
        }
        boolean isAllFloats = Registers.IS_AARCH64 && !isMixed && floatBytes > 0
                && bytes <= MOST_FLOAT_MEMBERS * floatBytes;
        pieceBytes = isAllFloats ? (int) floatBytes : Long.BYTES;
        boolean fits = isAllFloats || bytes <= LARGEST_IN_REGISTERS;
        pieces = fits ? new boolean[(int) (bytes + pieceBytes - 1) / pieceBytes] : null;
        for (int i = 0; fits && i < pieces.length; i++) {
            pieces[i] = isAllFloats || !Registers.IS_AARCH64 && !wordHasInteger[i];
        }
    }

    private void survey(Layout part, long offset) {
        if (part instanceof Api.GroupLayout group) {
            for (Layout member : group.memberLayouts()) {
                survey(member, offset);
                offset += group instanceof Api.StructLayout ? member.byteSize() : 0;
            }
        } else if (part instanceof Api.SequenceLayout sequence) {
            for (long at = 0; at < sequence.byteSize(); at += sequence.elementLayout().byteSize()) {
                survey(sequence.elementLayout(), offset + at);
            }
        } else if (part instanceof Api.ValueLayout value) {
            boolean isFloating = value.carrier() == float.class || value.carrier() == double.class;
            isMixed |= !isFloating || floatBytes != 0 && floatBytes != value.byteSize();
            floatBytes = value.byteSize();
            if (!isFloating && offset < LARGEST_IN_REGISTERS) {
                wordHasInteger[(int) offset / Long.BYTES] = true;
            }
        }
    }

    int words() {
        return (int) ((bytes + Long.BYTES - 1) / Long.BYTES);
    }

    /** The caller of a function that returns it says where it goes. */
    boolean isReturnedInMemory() {
        return pieces == null;
    }

    /** As an argument it is the address of a copy. */
    boolean isPassedByAddress() {
        return pieces == null && Registers.IS_AARCH64;
    }

    /** Where the address for a result in memory is passed. It comes before the arguments. */
    static long placeOfResultAddress(Registers registers) {
        return Registers.IS_AARCH64 ? registers.address(Registers.RESULT_ADDRESS) : registers.next(false);
    }

    /** For a primitive. */
    void put(Registers registers, Object value) {
        Memory.putLong(null, registers.next(Registers.isFloating(letter)), Boxes.toBits(value, letter));
    }

    /** For a primitive or a pointer. */
    Object take(Registers registers) {
        long bits = registers.take(Registers.isFloating(letter));
        return layout instanceof Api.AddressLayout pointer
                ? Pointers.longToAddress(bits, Pointers.pointeeByteSize(pointer), Pointers.pointeeByteAlign(pointer))
                : Boxes.fromBits(bits, letter);
    }

    static long addressOf(Object segment, boolean allowsHeap) {
        SegmentImplementation memory = (SegmentImplementation) Objects.requireNonNull(segment);
        if (memory.unsafeGetBase() != null && !allowsHeap) {
            throw new IllegalArgumentException("Heap segment not allowed: " + segment);
        }
        return Memory.addressOf(memory.unsafeGetBase()) + memory.unsafeGetOffset();
    }

    /** Copies between a segment and the memory at an address. */
    static void copy(Object segment, long offset, long address, long count, boolean intoSegment) {
        SegmentImplementation memory = (SegmentImplementation) Objects.requireNonNull(segment);
        memory.checkAccess(offset, count, !intoSegment);
        memory.sessionImpl().acquire0();
        Object base = memory.unsafeGetBase();
        long start = memory.unsafeGetOffset() + offset;
        for (long i = 0; i < count; i++) {
            if (intoSegment) {
                Memory.putByte(base, start + i, Memory.getByte(null, address + i));
            } else {
                Memory.putByte(null, address + i, Memory.getByte(base, start + i));
            }
        }
        memory.sessionImpl().release0();
        Intrinsics.keepAlive(segment);
    }

    /** Copies a group between a segment and the next registers, or the stack if not all of it fits them. */
    void transfer(Registers registers, Object segment, boolean intoSegment) {
        int floats = 0;
        for (int i = 0; pieces != null && i < pieces.length; i++) {
            floats += pieces[i] ? 1 : 0;
        }
        if (pieces != null && registers.floats + floats <= Registers.FLOAT_REGISTERS
                && registers.integers + pieces.length - floats <= Registers.INTEGER_REGISTERS) {
            for (int i = 0; i < pieces.length; i++) {
                long offset = (long) i * pieceBytes;
                copy(segment, offset, registers.next(pieces[i]), Math.min(pieceBytes, bytes - offset), intoSegment);
            }
            return;
        }
        // AArch64 gives no later argument a register of the kind that has run short.
        if (Registers.IS_AARCH64 && floats > 0) {
            registers.floats = Registers.FLOAT_REGISTERS;
        } else if (Registers.IS_AARCH64) {
            registers.integers = Registers.INTEGER_REGISTERS;
        }
        copy(segment, 0, registers.nextOnStack(words()), bytes, intoSegment);
    }

    static Passing[] ofArguments(Api.Descriptor function) {
        Passing[] all = new Passing[function.argumentLayouts().size()];
        Arrays.setAll(all, index -> new Passing(function.argumentLayouts().get(index)));
        return all;
    }

    /** Null for {@code void}. */
    static Passing ofResult(Api.Descriptor function) {
        return function.returnLayout().map(Passing::new).orElse(null);
    }
}
