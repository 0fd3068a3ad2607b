package captive.foreign;

import captive.posix.Machine;
import captive.vm.Memory;

/**
 * Walks the arguments of a C call in the runtime's {@code Registers}, in the order that the convention assigns them.
 * Both targets fill the integer and the floating-point registers separately, and then take words of the stack.
 */
public class Registers {
    public static final boolean IS_AARCH64 = Machine.isAArch64();
    static final int INTEGER_REGISTERS = IS_AARCH64 ? 8 : 6;
    static final int FLOAT_REGISTERS = 8;

    // The words of the record.
    static final int FLOATS = 8;
    static final int RESULT_ADDRESS = 16;
    static final int STACK = 17;
    static final int STACK_WORDS = 18;
    static final int TARGET = 19;
    static final int ERRNO = 20;
    static final int WORDS = 21;

    long record;
    int integers;
    int floats;
    int stackWords;

    Registers(long record) {
        this.record = record;
    }

    final long address(int word) {
        return record + (long) word * Long.BYTES;
    }

    final long word(int word) {
        return Memory.getLong(null, address(word));
    }

    final void setWord(int word, long bits) {
        Memory.putLong(null, address(word), bits);
    }

    /** The address of the next argument of this kind. */
    final long next(boolean isFloating) {
        if (isFloating ? floats < FLOAT_REGISTERS : integers < INTEGER_REGISTERS) {
            return address(isFloating ? FLOATS + floats++ : integers++);
        }
        return nextOnStack(1);
    }

    final long nextOnStack(int words) {
        stackWords += words;
        return word(STACK) + (long) (stackWords - words) * Long.BYTES;
    }

    public final long take(boolean isFloating) {
        return Memory.getLong(null, next(isFloating));
    }

    /** Goes back to the first registers, in which results are returned. */
    final void rewind() {
        integers = 0;
        floats = 0;
    }

    /** For a callback. The caller looks only at the register of the kind that it expects. */
    final void setResult(long bits) {
        setWord(0, bits);
        setWord(FLOATS, bits);
    }

    public static boolean isFloating(char letter) {
        return letter == 'F' || letter == 'D';
    }
}
