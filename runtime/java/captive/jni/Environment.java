package captive.jni;

import captive.annotation.Patch;
import captive.vm.Boxes;
import captive.vm.Intrinsics;
import java.lang.ref.WeakReference;
import java.util.Arrays;

/**
 * What JNI keeps for one thread, and the references that C holds. A reference is an index in a table, above two bits
 * that say which table. Whatever is in a table has escaped, so C never sees an object that is off the heap.
 */
final class Environment {
    // As `jobjectRefType` numbers them.
    static final int LOCAL = 1;
    static final int GLOBAL = 2;
    static final int WEAK = 3;
    private static final int KIND_BITS = 2;

    private static final Table SHARED = new Table();

    private final Table locals = new Table();
    /** Where the outer frames of local references start. */
    private int[] frameStarts = new int[8];
    private int frames;
    private int nativeMethods;
    Throwable pending;
    final Monitors monitors = new Monitors();

    @Patch("java.lang.Thread")
    static final class OwnerPatch {
        Environment jniEnvironment;
    }

    /** Slots from {@code start} on are reused once they are freed. */
    private static final class Table {
        volatile Object[] slots = new Object[16];
        int start;
        int end;
        int[] freed = new int[16];
        int freedCount;

        int add(Object object) {
            int index = freedCount > 0 ? freed[--freedCount] : end++;
            Object[] all = slots;
            if (index == all.length) {
                slots = all = Arrays.copyOf(all, 2 * index);
            }
            all[index] = object;
            return index;
        }

        void remove(int index) {
            if (index >= start && index < end && slots[index] != null) {
                if (freedCount == freed.length) {
                    freed = Arrays.copyOf(freed, 2 * freedCount);
                }
                freed[freedCount++] = index;
            }
            slots[index] = null;
        }
    }

    static Environment current() {
        OwnerPatch thread = Intrinsics.cast(Thread.currentThread());
        if (thread.jniEnvironment == null) {
            thread.jniEnvironment = new Environment();
        }
        return thread.jniEnvironment;
    }

    void pushFrame() {
        if (frames == frameStarts.length) {
            frameStarts = Arrays.copyOf(frameStarts, 2 * frames);
        }
        frameStarts[frames++] = locals.start;
        locals.start = locals.end;
        locals.freedCount = 0;
    }

    void popFrame() {
        if (frames > 0) {
            Arrays.fill(locals.slots, locals.start, locals.end, null);
            locals.end = locals.start;
            locals.start = frameStarts[--frames];
            locals.freedCount = 0;
        }
    }

    /** Gives a mark for {@link #leaveNative}, which also pops the frames that C has left open. */
    int enterNative() {
        pushFrame();
        nativeMethods++;
        return frames - 1;
    }

    boolean isInNativeMethod() {
        return nativeMethods > 0;
    }

    void leaveNative(int mark) {
        nativeMethods--;
        while (frames > mark) {
            popFrame();
        }
    }

    void throwPending() throws Throwable {
        Throwable thrown = pending;
        pending = null;
        if (thrown != null) {
            throw thrown;
        }
    }

    long local(Object object) {
        return object == null ? 0 : (long) locals.add(object) << KIND_BITS | LOCAL;
    }

    static long shared(Object object, int kind) {
        Object held = kind == WEAK ? new WeakReference<>(object) : object;
        synchronized (SHARED) {
            return object == null ? 0 : (long) SHARED.add(held) << KIND_BITS | kind;
        }
    }

    static int kindOf(long reference) {
        return (int) reference & (1 << KIND_BITS) - 1;
    }

    Object object(long reference) {
        int index = (int) (reference >> KIND_BITS);
        return switch (kindOf(reference)) {
            case LOCAL -> locals.slots[index];
            case GLOBAL -> SHARED.slots[index];
            case WEAK -> SHARED.slots[index] instanceof WeakReference<?> weak ? weak.get() : null;
            default -> null;
        };
    }

    /** Ignores a reference of another kind, as HotSpot does. */
    long delete(long reference, int kind) {
        int index = (int) (reference >> KIND_BITS);
        if (kindOf(reference) == kind && kind == LOCAL) {
            locals.remove(index);
        } else if (kindOf(reference) == kind) {
            synchronized (SHARED) {
                SHARED.remove(index);
            }
        }
        return 0;
    }

    /** What C is given for a boxed value of the type with this descriptor letter. */
    long toBits(Object value, char letter) {
        return letter == 'V' ? 0 : letter == 'L' ? local(value) : Boxes.toBits(value, letter);
    }

    Object fromBits(long bits, char letter) {
        return letter == 'V' ? null : letter == 'L' ? object(bits) : Boxes.fromBits(bits, letter);
    }
}
