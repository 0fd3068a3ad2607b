package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.util.Objects;

/** The compiler expands the accessors; these are the rest. */
@Patch("jdk.internal.misc.Unsafe")
public final class UnsafePatch {
    @Alias
    public static native UnsafePatch getUnsafe();

    @Alias
    public native byte compareAndExchangeByte(Object base, long offset, byte expected, byte value);

    @Alias
    public native short compareAndExchangeShort(Object base, long offset, short expected, short value);

    @Alias
    public native long objectFieldOffset(Class<?> type, String name);

    @Foreign
    private static native long malloc(long bytes);

    @Foreign
    private static native long realloc(long address, long bytes);

    @Foreign
    private static native void free(long address);

    @Foreign("captive_fill_whole")
    private static native void fillWhole(long address, long value, long bytes);

    @Foreign("captive_copy_whole")
    private static native void copyWhole(long target, long source, long bytes);

    @Foreign("captive_fill_mapped")
    private static native void fillMapped(long thread, long address, long value, long bytes);

    @Foreign("captive_copy_mapped")
    private static native void copyMapped(long thread, long target, long source, long bytes);

    @Foreign
    private static native int getpagesize();

    @Foreign
    private static native int getloadavg(double[] averages, int count);

    @Replace
    private int arrayBaseOffset0(Class<?> arrayType) {
        return Classes.elementsOffset(arrayType);
    }

    @Replace
    private int arrayIndexScale0(Class<?> arrayType) {
        return 1 << Classes.elementShift(arrayType);
    }

    @Replace
    public int pageSize() {
        return getpagesize();
    }

    @Replace
    private int getLoadAverage0(double[] averages, int count) {
        return getloadavg(averages, count);
    }

    @Replace
    private long allocateMemory0(long bytes) {
        return malloc(bytes);
    }

    @Replace
    private long reallocateMemory0(long address, long bytes) {
        return realloc(address, bytes);
    }

    @Replace
    private void freeMemory0(long address) {
        free(address);
    }

    @Replace
    private void setMemory0(Object base, long offset, long bytes, byte value) {
        long address = Memory.addressOf(base) + offset;
        if (MappingFaults.arePossible()) {
            fillMapped(Intrinsics.threadState(), address, value, bytes);
        } else {
            fillWhole(address, value, bytes);
        }
        Intrinsics.keepAlive(base);
        MappingFaults.check();
    }

    @Replace
    private void copyMemory0(Object source, long from, Object target, long to, long bytes) {
        long sourceAddress = Memory.addressOf(source) + from;
        long targetAddress = Memory.addressOf(target) + to;
        if (MappingFaults.arePossible()) {
            copyMapped(Intrinsics.threadState(), targetAddress, sourceAddress, bytes);
        } else {
            copyWhole(targetAddress, sourceAddress, bytes);
        }
        Intrinsics.keepAlive(source);
        Intrinsics.keepAlive(target);
        MappingFaults.check();
    }

    /** No element is ever stored unswapped. The direction reads each before an overlapping target covers it. */
    @Replace
    private void copySwapMemory0(Object source, long from, Object target, long to, long bytes, long size) {
        boolean backwards = source == target && to > from;
        for (long done = 0; done < bytes; done += size) {
            long at = backwards ? bytes - size - done : done;
            if (size == 2) {
                Memory.putShort(target, to + at, Short.reverseBytes(Memory.getShort(source, from + at)));
            } else if (size == 4) {
                Memory.putInt(target, to + at, Integer.reverseBytes(Memory.getInt(source, from + at)));
            } else {
                Memory.putLong(target, to + at, Long.reverseBytes(Memory.getLong(source, from + at)));
            }
            MappingFaults.check();
        }
    }

    @Replace
    public void throwException(Throwable exception) {
        throw Intrinsics.rethrow(Objects.requireNonNull(exception));
    }

    @Replace
    private boolean shouldBeInitialized0(Class<?> type) {
        return Initialization.isPending(type);
    }

    @Replace
    private void ensureClassInitialized0(Class<?> type) {
        Initialization.ensure(type);
    }

    @Patch("jdk.internal.misc.UnsafeConstants")
    static final class ConstantsPatch {
        @Alias private static int ADDRESS_SIZE0;
        @Alias private static int PAGE_SIZE;
        @Alias private static boolean UNALIGNED_ACCESS;

        @Replace(name = "<clinit>")
        private static void initialize() {
            ADDRESS_SIZE0 = 8;
            PAGE_SIZE = 4096;
            UNALIGNED_ACCESS = true;
        }
    }

    @Patch(value = "java.util.concurrent.atomic.AtomicLong",
            onlyWith = "java.util.concurrent.atomic.AtomicLong#VMSupportsCS8")
    static final class AtomicLongPatch {
        @Replace
        private static boolean VMSupportsCS8() {
            return true;
        }
    }
}
