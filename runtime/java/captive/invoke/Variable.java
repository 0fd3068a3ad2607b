package captive.invoke;

import captive.annotation.AlwaysInline;
import captive.annotation.NeverInline;
import captive.vm.Bits;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.invoke.WrongMethodTypeException;
import java.util.Arrays;

/** A {@code VarHandle}: it finds a base and an offset from its coordinates, and accesses the memory there. */
abstract class Variable extends VarHandlePatch {
    // The operations, as the compiler numbers them.
    static final int GET = 0;
    static final int GET_VOLATILE = 1;
    static final int SET = 2;
    static final int SET_RELEASE = 3;
    static final int SET_VOLATILE = 4;
    static final int EXCHANGE = 5;
    static final int COMPARE_AND_SET = 6;
    static final int GET_AND_SET = 7;
    static final int GET_AND_ADD = 8;
    static final int GET_AND_OR = 9;
    static final int GET_AND_AND = 10;
    static final int GET_AND_XOR = 11;

    final Class<?> type;
    final char letter;
    /** Null for a static field. */
    final Class<?> holderType;
    final int coordinates;
    final boolean writable;
    /** By operation, as far as they have been needed. Null unless the handle is exact. */
    final String[] exactDescriptors;

    Variable(Class<?> type, Class<?> holderType, int coordinates, boolean writable) {
        super(false);
        this.type = type;
        this.letter = ClassPatch.of(type).letter();
        this.holderType = holderType;
        this.coordinates = coordinates;
        this.writable = writable;
        this.exactDescriptors = null;
    }

    Variable(Variable original, boolean exact) {
        super(exact);
        type = original.type;
        letter = original.letter;
        holderType = original.holderType;
        coordinates = original.coordinates;
        writable = original.writable;
        exactDescriptors = exact ? new String[GET_AND_XOR + 1] : null;
    }

    abstract Variable copy(boolean exact);

    public VarHandle withInvokeExactBehavior() {
        return Intrinsics.cast(exact ? this : copy(true));
    }

    public VarHandle withInvokeBehavior() {
        return Intrinsics.cast(exact ? copy(false) : this);
    }

    Object base(Object holder) {
        return holder;
    }

    /** Checks the coordinates too. */
    long offset(int operation, Object holder, int index) {
        throw new WrongMethodTypeException("the VarHandle has other coordinates");
    }

    /** Converts between a value and its bytes in memory. */
    long inMemoryOrder(long bits) {
        return bits;
    }

    void checkStored(Object holder, Object value) {
        checkInstance(type, value);
    }

    static void checkInstance(Class<?> wanted, Object value) {
        if (value != null && value.getClass() != wanted && wanted != Object.class) {
            wanted.cast(value);
        }
    }

    /** Throws if an access has faulted. */
    void checkFault() {}

    /** {@code site} is the descriptor of the call, and {@code count} the number of its coordinates. */
    final void checkSite(int operation, int count, String site) {
        if (exact) {
            AccessTypes.checkExact(this, operation, site);
        }
        if (count != coordinates) {
            throw new WrongMethodTypeException("the VarHandle takes " + coordinates + " coordinates, not " + count);
        }
    }

    boolean supports(int operation) {
        if (operation < GET_AND_ADD) {
            return operation < SET || writable;
        }
        return writable && letter != 'L' && (operation == GET_AND_ADD ? letter != 'Z' : !isFloating());
    }

    final boolean isFloating() {
        return letter == 'F' || letter == 'D';
    }

    final void checkAllowed(int operation) {
        if (!supports(operation)) {
            throw new UnsupportedOperationException();
        }
    }

    @AlwaysInline
    final long access(int operation, Object holder, int index, long expected, long value) {
        if (this instanceof SegmentVariable segment) {
            return segment.accessSegment(operation, holder, index, expected, value);
        }
        if (this instanceof AdaptedVariable) {
            return accessBitsThroughArray(operation, holder, index, expected, value);
        }
        checkAllowed(operation);
        long offset = offset(operation, holder, index);
        value = accessMemory(operation, base(holder), offset, expected, value);
        Intrinsics.keepAlive(holder);
        checkFault();
        return value;
    }

    /** For a call whose second coordinate is a {@code long}. */
    @AlwaysInline
    final long access(int operation, Object holder, long position, long expected, long value) {
        return this instanceof SegmentVariable segment
                ? segment.accessSegment(operation, holder, position, expected, value)
                : accessBitsThroughArray(operation, holder, position, expected, value);
    }

    final Object access(int operation, Object holder, long position, Object expected, Object value) {
        return accessThroughArray(operation, holder, position, expected, value);
    }

    @AlwaysInline
    final long accessMemory(int operation, Object base, long offset, long expected, long value) {
        switch (operation) {
            case GET -> value = inMemoryOrder(Bits.load(letter, base, offset));
            case GET_VOLATILE -> value = inMemoryOrder(Bits.loadVolatile(letter, base, offset));
            case SET -> Bits.store(letter, base, offset, inMemoryOrder(value));
            case SET_RELEASE -> {
                Memory.storeFence();
                Bits.store(letter, base, offset, inMemoryOrder(value));
            }
            case SET_VOLATILE -> Bits.storeVolatile(letter, base, offset, inMemoryOrder(value));
            case EXCHANGE -> value = exchange(base, offset, expected, value);
            case COMPARE_AND_SET -> value = exchange(base, offset, expected, value) == expected ? 1 : 0;
            default -> value = update(operation, base, offset, value);
        }
        return value;
    }

    private long exchange(Object base, long offset, long expected, long value) {
        return inMemoryOrder(
                Bits.compareAndExchange(letter, base, offset, inMemoryOrder(expected), inMemoryOrder(value)));
    }

    private long update(int operation, Object base, long offset, long operand) {
        while (true) {
            long old = inMemoryOrder(Bits.loadVolatile(letter, base, offset));
            long value = switch (operation) {
                case GET_AND_SET -> operand;
                case GET_AND_ADD -> isFloating() ? addFloating(old, operand) : old + operand;
                case GET_AND_OR -> old | operand;
                case GET_AND_AND -> old & operand;
                default -> old ^ operand;
            };
            if (exchange(base, offset, old, value) == old) {
                return old;
            }
            checkFault();
        }
    }

    private long addFloating(long a, long b) {
        return letter == 'F'
                ? Float.floatToRawIntBits(Float.intBitsToFloat((int) a) + Float.intBitsToFloat((int) b))
                : Double.doubleToRawLongBits(Double.longBitsToDouble(a) + Double.longBitsToDouble(b));
    }

    /** {@code COMPARE_AND_SET} gives null for failure. */
    @AlwaysInline
    final Object access(int operation, Object holder, int index, Object expected, Object value) {
        if (this instanceof AdaptedVariable) {
            return accessThroughArray(operation, holder, index, expected, value);
        }
        if (letter != 'L') {
            return accessBoxed(operation, holder, index, expected, value);
        }
        checkAllowed(operation);
        long offset = offset(operation, holder, index);
        Object base = base(holder);
        if (operation >= SET) {
            checkStored(holder, value);
        }
        switch (operation) {
            case GET -> value = Memory.getReference(base, offset);
            case GET_VOLATILE -> value = Memory.getReferenceVolatile(base, offset);
            case SET -> Memory.putReference(base, offset, value);
            case SET_RELEASE -> Memory.putReferenceRelease(base, offset, value);
            case SET_VOLATILE -> Memory.putReferenceVolatile(base, offset, value);
            case EXCHANGE -> value = Memory.compareAndExchangeReference(base, offset, expected, value);
            case COMPARE_AND_SET ->
                    value = Memory.compareAndExchangeReference(base, offset, expected, value) == expected ? "" : null;
            case GET_AND_SET -> value = Memory.getAndSetReference(base, offset, value);
            default -> throw new UnsupportedOperationException();
        }
        return value;
    }

    @NeverInline
    private Object accessBoxed(int operation, Object holder, int index, Object expected, Object value) {
        long first = operation < SET ? 0 : Boxes.toBits(expected, letter);
        long result = access(operation, holder, index, first, operation < SET ? 0 : Boxes.toBits(value, letter));
        return operation != COMPARE_AND_SET ? Boxes.fromBits(result, letter) : result != 0 ? "" : null;
    }

    /** Takes the coordinates and then the values. {@code COMPARE_AND_SET} gives a {@code Boolean}. */
    Object accessAll(int operation, Object[] arguments) {
        int index = coordinates > 1 ? Boxes.intValue(arguments[1]) : 0;
        Object expected = operation < SET ? null : arguments[coordinates];
        Object value = operation < SET ? null : arguments[arguments.length - 1];
        Object result = access(operation, coordinates > 0 ? arguments[0] : null, index, expected, value);
        return operation == COMPARE_AND_SET ? (Object) (result != null) : result;
    }

    final MethodHandle handle(int operation) {
        MethodType type = AccessTypes.of(this, operation);
        return Handle.of(type, arguments -> {
            Object result = accessAll(operation, arguments);
            return type.returnType() == void.class ? null : result;
        });
    }

    @NeverInline
    private Object accessThroughArray(int operation, Object first, Object second, Object expected, Object value) {
        int values = operation < SET ? 0 : operation == EXCHANGE || operation == COMPARE_AND_SET ? 2 : 1;
        Object[] all = Handle.splice(new Object[] {first, second, expected, value}, coordinates, 2 - coordinates);
        Object result = accessAll(operation, Arrays.copyOf(all, coordinates + values));
        return operation != COMPARE_AND_SET ? result : (Boolean) result ? "" : null;
    }

    @NeverInline
    private long accessBitsThroughArray(int operation, Object first, Object second, long expected, long value) {
        Object result = accessThroughArray(
                operation, first, second, Boxes.fromBits(expected, letter), Boxes.fromBits(value, letter));
        return result == null ? 0 : operation == COMPARE_AND_SET ? 1 : Boxes.toBits(result, letter);
    }
}
