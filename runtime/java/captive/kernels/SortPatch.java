package captive.kernels;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.util.Arrays;

/**
 * Sorts long arrays of numbers by their digits, the lowest first, which takes no branch that could be mispredicted. It
 * is Java so that the analyses see what it writes. NaNs, whose bits would show their order, stay with the JDK.
 */
@Patch("java.util.DualPivotQuicksort")
final class SortPatch {
    private static final int DIGIT_BITS = 11;
    private static final int DIGITS = 1 << DIGIT_BITS;
    /** For fewer numbers of 32 and of 64 bits, clearing the counts costs more than comparing does. */
    private static final int FEWEST_NARROW = 400;
    private static final int FEWEST_WIDE = 800;
    /** It needs a second array, which for more numbers would be a large part of the heap. */
    private static final int MOST = 1 << 24;
    /** The JDK merges the runs of an array if they are this long on average. */
    private static final int LONG_RUN = 64;

    private static boolean suits(int length, int fewest, int parallelism) {
        return length >= fewest && length <= MOST && parallelism <= 1;
    }

    private static boolean hasLongRuns(int descents, int length) {
        return Math.min(descents, length - descents) < length / LONG_RUN;
    }

    /** False if all have the same digit. */
    private static boolean countsToPlaces(int[] counts, int first, int length) {
        int place = first;
        for (int digit = 0; digit < counts.length; digit++) {
            int count = counts[digit];
            if (count == length) return false;
            counts[digit] = place;
            place += count;
        }
        return true;
    }

    @Original(name = "sort")
    static native void compareAndSort(int[] values, int parallelism, int low, int high);

    @Replace
    static void sort(int[] values, int parallelism, int low, int high) {
        if (!suits(high - low, FEWEST_NARROW, parallelism) || !sortByDigits(values, low, high)) {
            compareAndSort(values, parallelism, low, high);
        }
    }

    @Original(name = "sort")
    static native void compareAndSort(long[] values, int parallelism, int low, int high);

    @Replace
    static void sort(long[] values, int parallelism, int low, int high) {
        if (!suits(high - low, FEWEST_WIDE, parallelism) || !sortByDigits(values, low, high)) {
            compareAndSort(values, parallelism, low, high);
        }
    }

    @Original(name = "sort")
    static native void compareAndSort(float[] values, int parallelism, int low, int high);

    @Replace
    static void sort(float[] values, int parallelism, int low, int high) {
        if (!suits(high - low, FEWEST_NARROW, parallelism) || !sortByBits(values, low, high)) {
            compareAndSort(values, parallelism, low, high);
        }
    }

    @Original(name = "sort")
    static native void compareAndSort(double[] values, int parallelism, int low, int high);

    @Replace
    static void sort(double[] values, int parallelism, int low, int high) {
        if (!suits(high - low, FEWEST_WIDE, parallelism) || !sortByBits(values, low, high)) {
            compareAndSort(values, parallelism, low, high);
        }
    }

    /** False, with nothing changed, if the JDK's code is to sort the range. */
    private static boolean sortByDigits(int[] values, int low, int high) {
        int descents = 0;
        for (int index = low + 1; index < high; index++) descents += values[index - 1] > values[index] ? 1 : 0;
        int length = high - low;
        if (hasLongRuns(descents, length)) return false;
        int[] target;
        int[] places;
        try {
            target = new int[length];
            places = new int[DIGITS];
        } catch (OutOfMemoryError full) {
            return false;
        }
        int[] source = values;
        int from = low;
        for (int shift = 0; shift < Integer.SIZE; shift += DIGIT_BITS) {
            int to = low - from;
            Arrays.fill(places, 0);
            for (int index = from; index < from + length; index++) places[digit(source[index], shift)]++;
            if (!countsToPlaces(places, to, length)) continue;
            for (int index = from; index < from + length; index++) {
                int value = source[index];
                target[places[digit(value, shift)]++] = value;
            }
            int[] sorted = target;
            target = source;
            source = sorted;
            from = to;
        }
        if (source != values) System.arraycopy(source, 0, values, low, length);
        return true;
    }

    private static int digit(int value, int shift) {
        return (value ^ Integer.MIN_VALUE) >>> shift & DIGITS - 1;
    }

    /** False, with nothing changed, if the JDK's code is to sort the range. */
    private static boolean sortByDigits(long[] values, int low, int high) {
        int descents = 0;
        for (int index = low + 1; index < high; index++) descents += values[index - 1] > values[index] ? 1 : 0;
        int length = high - low;
        if (hasLongRuns(descents, length)) return false;
        long[] target;
        int[] places;
        try {
            target = new long[length];
            places = new int[DIGITS];
        } catch (OutOfMemoryError full) {
            return false;
        }
        long[] source = values;
        int from = low;
        for (int shift = 0; shift < Long.SIZE; shift += DIGIT_BITS) {
            int to = low - from;
            Arrays.fill(places, 0);
            for (int index = from; index < from + length; index++) places[digit(source[index], shift)]++;
            if (!countsToPlaces(places, to, length)) continue;
            for (int index = from; index < from + length; index++) {
                long value = source[index];
                target[places[digit(value, shift)]++] = value;
            }
            long[] sorted = target;
            target = source;
            source = sorted;
            from = to;
        }
        if (source != values) System.arraycopy(source, 0, values, low, length);
        return true;
    }

    private static int digit(long value, int shift) {
        return (int) ((value ^ Long.MIN_VALUE) >>> shift) & DIGITS - 1;
    }

    private static boolean sortByBits(float[] values, int low, int high) {
        int[] keys;
        try {
            keys = new int[high - low];
        } catch (OutOfMemoryError full) {
            return false;
        }
        for (int index = 0; index < keys.length; index++) {
            if (Float.isNaN(values[low + index])) return false;
            keys[index] = ordered(Float.floatToRawIntBits(values[low + index]));
        }
        if (!sortByDigits(keys, 0, keys.length)) return false;
        for (int index = 0; index < keys.length; index++) {
            values[low + index] = Float.intBitsToFloat(ordered(keys[index]));
        }
        return true;
    }

    /** Between the bits of a {@code float} and a number that sorts as it does, both ways. */
    private static int ordered(int bits) {
        return bits < 0 ? bits ^ Integer.MAX_VALUE : bits;
    }

    private static boolean sortByBits(double[] values, int low, int high) {
        long[] keys;
        try {
            keys = new long[high - low];
        } catch (OutOfMemoryError full) {
            return false;
        }
        for (int index = 0; index < keys.length; index++) {
            if (Double.isNaN(values[low + index])) return false;
            keys[index] = ordered(Double.doubleToRawLongBits(values[low + index]));
        }
        if (!sortByDigits(keys, 0, keys.length)) return false;
        for (int index = 0; index < keys.length; index++) {
            values[low + index] = Double.longBitsToDouble(ordered(keys[index]));
        }
        return true;
    }

    /** Between the bits of a {@code double} and a number that sorts as it does, both ways. */
    private static long ordered(long bits) {
        return bits < 0 ? bits ^ Long.MAX_VALUE : bits;
    }
}
