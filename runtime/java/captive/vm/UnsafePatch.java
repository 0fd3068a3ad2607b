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

    @Foreign
    private static native long memset(long address, int value, long bytes);

    @Foreign
    private static native long memmove(long target, long source, long bytes);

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
        memset(Memory.addressOf(base) + offset, value, bytes);
        Intrinsics.keepAlive(base);
    }

    @Replace
    private void copyMemory0(Object source, long from, Object target, long to, long bytes) {
        memmove(Memory.addressOf(target) + to, Memory.addressOf(source) + from, bytes);
        Intrinsics.keepAlive(source);
        Intrinsics.keepAlive(target);
    }

    @Replace
    private void copySwapMemory0(Object source, long from, Object target, long to, long bytes, long size) {
        copyMemory0(source, from, target, to, bytes);
        for (long at = to; at < to + bytes; at += size) {
            if (size == 2) {
                Memory.putShort(target, at, Short.reverseBytes(Memory.getShort(target, at)));
            } else if (size == 4) {
                Memory.putInt(target, at, Integer.reverseBytes(Memory.getInt(target, at)));
            } else {
                Memory.putLong(target, at, Long.reverseBytes(Memory.getLong(target, at)));
            }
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
