package captive.jni;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.vm.Classes;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.lang.reflect.Array;
import java.nio.Buffer;

/** The elements of primitive arrays and direct buffers, as C sees them. */
final class PrimitiveArrays {
    // The modes of release, of which zero copies back and frees.
    private static final int COMMIT = 1;
    private static final int ABORT = 2;

    private PrimitiveArrays() {}

    @Foreign("captive_copy_whole")
    private static native void copy(long target, long source, long bytes);

    @Patch("java.nio.Buffer")
    static final class AddressPatch {
        @Alias long address;
    }

    @Patch("java.nio.DirectByteBuffer")
    static final class WrapperPatch {
        @Alias
        WrapperPatch(long address, int capacity, Object attachment, Object segment) {}
    }

    static Object make(char letter, int length) {
        return switch (letter) {
            case 'Z' -> new boolean[length];
            case 'B' -> new byte[length];
            case 'C' -> new char[length];
            case 'S' -> new short[length];
            case 'I' -> new int[length];
            case 'J' -> new long[length];
            case 'F' -> new float[length];
            default -> new double[length];
        };
    }

    /** A copy, because C may abandon what it writes there. */
    static long copyOut(Object array) {
        int length = Array.getLength(array);
        long address = FunctionTable.allocate((long) length << Classes.elementShift(array.getClass()));
        copyRegion(array, 0, length, address, false);
        return address;
    }

    static void release(Object array, long address, int mode) {
        if (mode != ABORT) {
            copyRegion(array, 0, Array.getLength(array), address, true);
        }
        if (mode != COMMIT) {
            Request.free(address);
        }
    }

    static void copyRegion(Object array, int start, int count, long address, boolean intoArray) {
        int length = Array.getLength(array);
        if (count < 0) {
            throw new ArrayIndexOutOfBoundsException("Length " + count + " is negative");
        }
        if (start < 0 || start > length - count) {
            throw new ArrayIndexOutOfBoundsException(
                    "Array region " + start + ".." + ((long) start + count) + " out of bounds for length " + length);
        }
        int shift = Classes.elementShift(array.getClass());
        long elements = Memory.elements(array) + ((long) start << shift);
        copy(intoArray ? elements : address, intoArray ? address : elements, (long) count << shift);
        Intrinsics.keepAlive(array);
    }

    static Object wrap(long address, long capacity) {
        if (capacity < 0 || capacity > Integer.MAX_VALUE) {
            throw new IllegalArgumentException("JNI NewDirectByteBuffer passed the capacity " + capacity);
        }
        return new WrapperPatch(address, (int) capacity, null, null);
    }

    static long addressOfBuffer(Object object) {
        return object instanceof Buffer buffer && buffer.isDirect() ? Intrinsics.<AddressPatch>cast(buffer).address : 0;
    }
}
