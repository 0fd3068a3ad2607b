package captive.text;

import captive.annotation.AlwaysInline;
import captive.annotation.Foreign;
import captive.annotation.NeverInline;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/**
 * Searches byte arrays eight bytes at a time, and lets the runtime skip through long ones on vectors. Nothing here
 * checks its range: the callers have.
 */
final class Bytes {
    private static final long ELEMENTS_OFFSET = 16;
    private static final long LOW_BITS = 0x0101010101010101L;
    private static final long HIGH_BITS = 0x8080808080808080L;
    private static final long LOW_BITS_OF_CHARACTERS = 0x0001000100010001L;
    private static final int CHARACTERS_IN_WORD = 4;
    /** The elements in one of the runtime's blocks. It takes no shorter range. */
    private static final int BLOCK = 64;
    /** Most searches end this soon, and are spared the call. */
    private static final int NEAR = 16;

    private Bytes() {}

    @Foreign(value = "captive_find_pair", onlyReads = true)
    private static native int skipToPair(byte[] text, int shift, int from, int end, int first, int last, int gap);

    @Foreign(value = "captive_find_negative", onlyReads = true)
    private static native int skipToNegative(byte[] bytes, int from, int end);

    @Foreign(value = "captive_find_difference", onlyReads = true)
    private static native int skipToDifference(Object a, long from, Object b, long other, int bytes);

    @AlwaysInline
    static boolean isLong(int length) {
        return length >= NEAR + BLOCK && !Intrinsics.atBuildTime();
    }

    /** How many bytes of two primitive arrays agree from these offsets, of a number that {@link #isLong}. */
    @NeverInline
    static int longCommonPrefix(Object a, long from, Object b, long other, int bytes) {
        long difference = Memory.getLong(a, from) ^ Memory.getLong(b, other);
        return difference != 0 ? firstByte(difference) : skipToDifference(a, from, b, other, bytes);
    }

    @AlwaysInline
    private static long word(byte[] bytes, int index) {
        return Memory.getLong(bytes, ELEMENTS_OFFSET + index);
    }

    @AlwaysInline
    private static int halfWord(byte[] bytes, int index) {
        return Memory.getInt(bytes, ELEMENTS_OFFSET + index);
    }

    @AlwaysInline
    static int unsigned(byte[] bytes, int index) {
        return Memory.getByte(bytes, ELEMENTS_OFFSET + index) & 0xff;
    }

    @AlwaysInline
    static char character(byte[] bytes, int index) {
        return Memory.getChar(bytes, ELEMENTS_OFFSET + (long) index * Character.BYTES);
    }

    /** Both targets are little-endian, so the lowest set bit lies in the first byte that has one. */
    @AlwaysInline
    private static int firstByte(long bits) {
        return Long.numberOfTrailingZeros(bits) >>> 3;
    }

    /** The pieces overlap, so no length needs a loop over single bytes. */
    static boolean same(byte[] a, byte[] b, int length) {
        if (length >= Long.BYTES) {
            if (isLong(length)) return longCommonPrefix(a, ELEMENTS_OFFSET, b, ELEMENTS_OFFSET, length) == length;
            int last = length - Long.BYTES;
            for (int index = 0; index < last; index += Long.BYTES) {
                if (word(a, index) != word(b, index)) return false;
            }
            return word(a, last) == word(b, last);
        }
        if (length >= Integer.BYTES) {
            int last = length - Integer.BYTES;
            return (halfWord(a, 0) ^ halfWord(b, 0) | halfWord(a, last) ^ halfWord(b, last)) == 0;
        }
        int middle = length >> 1;
        int last = length - 1;
        return length == 0
            || (unsigned(a, 0) ^ unsigned(b, 0) | unsigned(a, middle) ^ unsigned(b, middle)
                | unsigned(a, last) ^ unsigned(b, last)) == 0;
    }

    /** The first index at which the arrays differ, or {@code length}. */
    static int commonPrefix(byte[] a, byte[] b, int length) {
        int index = isLong(length) ? longCommonPrefix(a, ELEMENTS_OFFSET, b, ELEMENTS_OFFSET, length) : 0;
        for (; index <= length - Long.BYTES; index += Long.BYTES) {
            long difference = word(a, index) ^ word(b, index);
            if (difference != 0) return index + firstByte(difference);
        }
        while (index < length && unsigned(a, index) == unsigned(b, index)) index++;
        return index;
    }

    /** The first index from {@code from} and below {@code to} that holds the unsigned value, or -1. */
    static int find(byte[] bytes, int from, int to, int value) {
        if (!isLong(to - from)) return findByWords(bytes, from, to, value);
        int near = findByWords(bytes, from, from + NEAR, value);
        return near >= 0 ? near : findByWords(bytes, skipToPair(bytes, 0, from, to, value, value, 0), to, value);
    }

    private static int findByWords(byte[] bytes, int from, int to, int value) {
        long pattern = LOW_BITS * value;
        int index = from;
        for (; index <= to - Long.BYTES; index += Long.BYTES) {
            long difference = word(bytes, index) ^ pattern;
            // A borrow can mark a byte wrongly, but only after one that is marked rightly.
            long zeros = difference - LOW_BITS & ~difference & HIGH_BITS;
            if (zeros != 0) return index + firstByte(zeros);
        }
        for (; index < to; index++) {
            if (unsigned(bytes, index) == value) return index;
        }
        return -1;
    }

    /**
     * The first index from {@code from} at which the text has the part, or -1. The elements of each are bytes, or
     * characters if its shift is one, and the text's are at least as wide. Both ends of the part are tested at once
     * for a word of places, so a place that passes is nearly always a match.
     */
    @AlwaysInline
    static int search(byte[] text, int shift, int length, int from, byte[] part, int partShift, int partLength) {
        long lowBits = shift == 0 ? LOW_BITS : LOW_BITS_OF_CHARACTERS;
        long highBits = lowBits << (Byte.SIZE << shift) - 1;
        long first = lowBits * element(part, partShift, 0);
        long last = lowBits * element(part, partShift, partLength - 1);
        int places = Long.BYTES >> shift;
        int lastPlace = length - partLength;
        int index = from;
        while (index <= lastPlace) {
            if (isLong(lastPlace - index)) {
                index = skipToPair(text, shift, index, lastPlace + 1, (char) first, (char) last, partLength - 1);
            }
            for (; index <= lastPlace - places + 1; index += places) {
                long difference =
                        word(text, index << shift) ^ first | word(text, index + partLength - 1 << shift) ^ last;
                long zeros = difference - lowBits & ~difference & highBits;
                if (zeros != 0) {
                    index += firstByte(zeros) >> shift;
                    break;
                }
            }
            int same = 0;
            while (index <= lastPlace && same < partLength
                    && element(text, shift, index + same) == element(part, partShift, same)) {
                same++;
            }
            if (same == partLength) return index;
            index++;
        }
        return -1;
    }

    @AlwaysInline
    private static int element(byte[] bytes, int shift, int index) {
        return shift == 0 ? unsigned(bytes, index) : character(bytes, index);
    }

    /** As {@link #find}, among characters. */
    static int findCharacter(byte[] bytes, int from, int to, char value) {
        if (!isLong(to - from)) return findCharacterByWords(bytes, from, to, value);
        int near = findCharacterByWords(bytes, from, from + NEAR, value);
        return near >= 0 ? near
                : findCharacterByWords(bytes, skipToPair(bytes, 1, from, to, value, value, 0), to, value);
    }

    private static int findCharacterByWords(byte[] bytes, int from, int to, char value) {
        long pattern = LOW_BITS_OF_CHARACTERS * value;
        int index = from;
        for (; index <= to - CHARACTERS_IN_WORD; index += CHARACTERS_IN_WORD) {
            long difference = word(bytes, index << 1) ^ pattern;
            long zeros = difference - LOW_BITS_OF_CHARACTERS & ~difference & LOW_BITS_OF_CHARACTERS << Short.SIZE - 1;
            if (zeros != 0) return index + (firstByte(zeros) >> 1);
        }
        for (; index < to; index++) {
            if (character(bytes, index) == value) return index;
        }
        return -1;
    }

    /** The first index from {@code from} that holds a negative byte, or {@code to}. */
    static int skipAscii(byte[] bytes, int from, int to) {
        int index = isLong(to - from) ? skipToNegative(bytes, from, to) : from;
        for (; index <= to - Long.BYTES; index += Long.BYTES) {
            long signs = word(bytes, index) & HIGH_BITS;
            if (signs != 0) return index + firstByte(signs);
        }
        while (index < to && unsigned(bytes, index) <= Byte.MAX_VALUE) index++;
        return index;
    }

    static boolean holds(byte[] bytes, int offset, int length) {
        return (offset | length) >= 0 && length <= bytes.length - offset;
    }
}
