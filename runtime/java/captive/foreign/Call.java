package captive.foreign;

import captive.annotation.Foreign;
import captive.annotation.NeverInline;
import captive.annotation.Opaque;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** One call of a function in a C library. */
public final class Call extends Registers {
    /** Always zero, which the compiler cannot know. */
    @Opaque private static int unknownCode;

    private final long[] words;

    public Call(int mostStackWords) {
        super(0);
        words = new long[WORDS + mostStackWords];
        record = Memory.elements(words);
        setWord(STACK, address(WORDS));
    }

    @Foreign("captive_call_library")
    private static native int callLibrary(long[] words);

    public Call with(long bits, boolean isFloating) {
        Memory.putLong(null, next(isFloating), bits);
        return this;
    }

    /** Afterwards {@link #take} gives the results. */
    @NeverInline
    public Call run(long function) {
        setWord(STACK_WORDS, stackWords);
        setWord(TARGET, function);
        if (callLibrary(words) == 0) {
            throw new StackOverflowError();
        }
        // The library may call back, so every analysis must see a call of unknown Java code in this method.
        if (unknownCode != 0) {
            Intrinsics.call(unknownCode);
        }
        rewind();
        return this;
    }

    public long result(boolean isFloating) {
        return words[isFloating ? FLOATS : 0];
    }
}
