package captive.jni;

import captive.foreign.Registers;
import captive.vm.Bits;
import captive.vm.Memory;

/** The three ways in which C passes the arguments of a Java method. */
interface Arguments {
    /** The bits of the next one, whose type has this descriptor letter. */
    long next(char letter);

    /** The forms follow each other in the table: variadic, a {@code va_list}, and an array of {@code jvalue}. */
    static Arguments of(int form, Registers registers) {
        if (form == 2) {
            long[] next = {registers.take(false) - Long.BYTES};
            return letter -> Bits.load(letter, null, next[0] += Long.BYTES);
        }
        Arguments promoted = form == 0 ? letter -> registers.take(Registers.isFloating(letter))
                : Registers.IS_AARCH64 ? new ArmList(registers.take(false)) : new IntelList(registers.take(false));
        return letter -> switch (letter) {
            case 'F' -> Float.floatToRawIntBits((float) Double.longBitsToDouble(promoted.next(letter)));
            case 'Z' -> (int) promoted.next(letter) != 0 ? 1 : 0;
            default -> promoted.next(letter);
        };
    }

    /** The {@code va_list} of the System V ABI: two offsets into the saved registers, then the stack. */
    final class IntelList implements Arguments {
        private static final int END_OF_INTEGERS = 48;
        private static final int END_OF_FLOATS = 176;

        private int integers;
        private int floats;
        private long stack;
        private final long saved;

        IntelList(long list) {
            integers = Memory.getInt(null, list);
            floats = Memory.getInt(null, list + 4);
            stack = Memory.getLong(null, list + 8);
            saved = Memory.getLong(null, list + 16);
        }

        @Override
        public long next(char letter) {
            boolean isFloating = Registers.isFloating(letter);
            long address = isFloating && floats < END_OF_FLOATS ? saved + (floats += 16) - 16
                    : !isFloating && integers < END_OF_INTEGERS ? saved + (integers += 8) - 8 : (stack += 8) - 8;
            return Memory.getLong(null, address);
        }
    }

    /** The {@code va_list} of AAPCS64: its offsets are negative, from the ends of the saved registers. */
    final class ArmList implements Arguments {
        private long stack;
        private final long integersEnd;
        private final long floatsEnd;
        private int integers;
        private int floats;

        ArmList(long list) {
            stack = Memory.getLong(null, list);
            integersEnd = Memory.getLong(null, list + 8);
            floatsEnd = Memory.getLong(null, list + 16);
            integers = Memory.getInt(null, list + 24);
            floats = Memory.getInt(null, list + 28);
        }

        @Override
        public long next(char letter) {
            boolean isFloating = Registers.isFloating(letter);
            long address = isFloating && floats < 0 ? floatsEnd + (floats += 16) - 16
                    : !isFloating && integers < 0 ? integersEnd + (integers += 8) - 8 : (stack += 8) - 8;
            return Memory.getLong(null, address);
        }
    }
}
