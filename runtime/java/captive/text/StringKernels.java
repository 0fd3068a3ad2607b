package captive.text;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/**
 * The string loops that the JDK leaves slow because HotSpot replaces them. A range that is not inside its array, which
 * a race on a {@code StringBuilder} can cause, goes to the JDK's own code to fail as it does there.
 */
final class StringKernels {
    private StringKernels() {}

    static boolean canSearch(int room, int length, int from, int partRoom, int partLength) {
        return from >= 0 && length >= 0 && length <= room && partLength > 0 && partLength <= partRoom;
    }

    @Patch("java.lang.StringLatin1")
    static final class Latin1Patch {
        @Replace
        static boolean equals(byte[] value, byte[] other) {
            return value.length == other.length && Bytes.same(value, other, value.length);
        }

        @Replace
        static int compareTo(byte[] value, byte[] other) {
            int shorter = Math.min(value.length, other.length);
            int index = Bytes.commonPrefix(value, other, shorter);
            if (index == shorter) return value.length - other.length;
            return Bytes.unsigned(value, index) - Bytes.unsigned(other, index);
        }

        @Original(name = "indexOfChar")
        private static native int checkedIndexOf(byte[] value, int character, int from, int to);

        @Replace
        private static int indexOfChar(byte[] value, int character, int from, int to) {
            if (character >>> Byte.SIZE != 0 || from < 0 || to < 0 || to > value.length) {
                return checkedIndexOf(value, character, from, to);
            }
            return Bytes.find(value, from, to, character);
        }

        @Original(name = "indexOf")
        private static native int checkedIndexOf(byte[] text, int length, byte[] part, int partLength, int from);

        @Replace
        static int indexOf(byte[] text, int length, byte[] part, int partLength, int from) {
            return canSearch(text.length, length, from, part.length, partLength)
                    ? Bytes.search(text, 0, length, from, part, 0, partLength)
                    : checkedIndexOf(text, length, part, partLength, from);
        }
    }

    @Patch("java.lang.StringUTF16")
    static final class WidePatch {
        /** Its callers have checked the index. */
        @Replace
        static char getChar(byte[] value, int index) {
            return Bytes.character(value, index);
        }

        @Original(name = "indexOfChar")
        private static native int checkedIndexOf(byte[] value, int character, int from, int to);

        @Replace
        private static int indexOfChar(byte[] value, int character, int from, int to) {
            if (character >>> Character.SIZE != 0 || from < 0 || to < 0 || to > value.length >> 1) {
                return checkedIndexOf(value, character, from, to);
            }
            return Bytes.findCharacter(value, from, to, (char) character);
        }

        @Original(name = "indexOfUnsafe")
        private static native int checkedIndexOfUnsafe(
                byte[] text, int length, byte[] part, int partLength, int from);

        @Replace
        static int indexOfUnsafe(byte[] text, int length, byte[] part, int partLength, int from) {
            return canSearch(text.length >> 1, length, from, part.length >> 1, partLength)
                    ? Bytes.search(text, 1, length, from, part, 1, partLength)
                    : checkedIndexOfUnsafe(text, length, part, partLength, from);
        }

        @Original(name = "indexOfLatin1Unsafe")
        private static native int checkedIndexOfLatin1Unsafe(
                byte[] text, int length, byte[] part, int partLength, int from);

        @Replace
        static int indexOfLatin1Unsafe(byte[] text, int length, byte[] part, int partLength, int from) {
            return canSearch(text.length >> 1, length, from, part.length, partLength)
                    ? Bytes.search(text, 1, length, from, part, 0, partLength)
                    : checkedIndexOfLatin1Unsafe(text, length, part, partLength, from);
        }

        @Replace
        private static int compareValues(byte[] value, byte[] other, int length, int otherLength) {
            int shorter = Math.min(Math.min(length, otherLength), Math.min(value.length, other.length) >> 1);
            int index = Bytes.commonPrefix(value, other, shorter << 1) >> 1;
            if (index == shorter) return length - otherLength;
            return Bytes.character(value, index) - Bytes.character(other, index);
        }

        @Original(name = "compress")
        static native int compressUntilWide(char[] source, int from, byte[] target, int to, int length);

        /** Neither loop leaves early, so both run on vectors. The second looks again, in case of a race. */
        @Replace
        static int compress(char[] source, int from, byte[] target, int to, int length) {
            int bits = 0;
            for (int index = 0; index < length; index++) bits |= source[from + index];
            if (bits >>> Byte.SIZE == 0) {
                for (int index = 0; index < length; index++) {
                    char character = source[from + index];
                    bits |= character;
                    target[to + index] = (byte) character;
                }
            }
            return bits >>> Byte.SIZE == 0 ? length : compressUntilWide(source, from, target, to, length);
        }
    }

    /** Behind {@code equals}, {@code compare} and {@code mismatch} of arrays and buffers. */
    @Patch("jdk.internal.util.ArraysSupport")
    static final class MismatchPatch {
        @Original(name = "vectorizedMismatch")
        static native int mismatchByWords(Object a, long from, Object b, long other, int length, int shift);

        /** Memory outside the heap may be a mapped file, whose faults only compiled code can take. */
        @Replace
        static int vectorizedMismatch(Object a, long from, Object b, long other, int length, int shift) {
            if (a == null || b == null || length > Integer.MAX_VALUE >> shift || !Bytes.isLong(length << shift)) {
                return mismatchByWords(a, from, b, other, length, shift);
            }
            int index = Bytes.longCommonPrefix(a, from, b, other, length << shift) >> shift;
            return index < length ? index : ~0;
        }
    }

    @Patch(value = "java.lang.StringCoding", onlyWithout = "java.lang.StringCoding#countPositives")
    static final class NegativesPatch {
        @Original(name = "hasNegatives")
        static native boolean checkedHasNegatives(byte[] bytes, int offset, int length);

        @Replace
        static boolean hasNegatives(byte[] bytes, int offset, int length) {
            if (!Bytes.holds(bytes, offset, length)) return checkedHasNegatives(bytes, offset, length);
            return Bytes.skipAscii(bytes, offset, offset + length) != offset + length;
        }
    }

    @Patch(value = "java.lang.StringCoding", onlyWith = "java.lang.StringCoding#countPositives")
    static final class PositivesPatch {
        @Original(name = "countPositives")
        static native int checkedCountPositives(byte[] bytes, int offset, int length);

        @Replace
        static int countPositives(byte[] bytes, int offset, int length) {
            if (!Bytes.holds(bytes, offset, length)) return checkedCountPositives(bytes, offset, length);
            return Bytes.skipAscii(bytes, offset, offset + length) - offset;
        }
    }
}
