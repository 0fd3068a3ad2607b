package captive.foreign;

import captive.foreign.Api.SegmentImplementation;
import captive.foreign.Api.Session;
import captive.invoke.Handle;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;

/** The body of a downcall handle. It takes the function, an allocator, perhaps a place for errno, and the arguments. */
final class Downcall implements Handle.Body {
    private final Passing[] parameters;
    private final Passing result;
    private final boolean capturesErrno;
    private final boolean allowsHeap;
    private int mostStackWords;

    private Downcall(Api.Descriptor function, Api.Options options) {
        parameters = Passing.ofArguments(function);
        result = Passing.ofResult(function);
        capturesErrno = options.hasCapturedCallState();
        allowsHeap = options.allowsHeapAccess();
        for (Passing parameter : parameters) {
            mostStackWords += parameter.words();
        }
    }

    static MethodHandle handle(MethodType type, Api.Descriptor function, Api.Options options) {
        Callbacks.allow();
        MethodType rest = options.hasCapturedCallState() ? type.insertParameterTypes(0, Api.Segment.class) : type;
        return Handle.of(rest.insertParameterTypes(0, Api.Segment.class, Api.Allocator.class),
                new Downcall(function, options));
    }

    @Override
    public Object call(Object[] arguments) {
        List<Object> held = new ArrayList<>();
        try {
            return call(arguments, held);
        } finally {
            for (Object it : held) {
                if (it instanceof Session session) {
                    session.release0();
                }
            }
            Intrinsics.keepAlive(arguments);
        }
    }

    /** Its arena cannot be closed until the call is over. */
    private static long hold(Object segment, boolean allowsHeap, List<Object> held) {
        long address = Passing.addressOf(segment, allowsHeap);
        Session session = ((SegmentImplementation) segment).sessionImpl();
        session.acquire0();
        held.add(session);
        return address;
    }

    private static long temporary(Passing group, List<Object> held) {
        long[] words = new long[group.words()];
        held.add(words);
        return Memory.elements(words);
    }

    private Object call(Object[] arguments, List<Object> held) {
        long function = hold(arguments[0], false, held);
        if (function == 0) {
            throw new IllegalArgumentException("Symbol is NULL: " + arguments[0]);
        }
        long errno = capturesErrno ? hold(arguments[2], allowsHeap, held) : 0;
        Call call = new Call(mostStackWords);
        Object group = result != null && result.isGroup ? ((Api.Allocator) arguments[1]).allocate(result.layout) : null;
        long resultAddress = group != null && result.isReturnedInMemory() ? temporary(result, held) : 0;
        if (resultAddress != 0) {
            Memory.putLong(null, Passing.placeOfResultAddress(call), resultAddress);
        }
        for (int i = 0; i < parameters.length; i++) {
            pass(call, parameters[i], arguments[i + (capturesErrno ? 3 : 2)], held);
        }
        call.run(function);
        if (capturesErrno) {
            Memory.putInt(null, errno, (int) call.word(Registers.ERRNO));
        }
        Object value = group;
        if (resultAddress != 0) {
            Passing.copy(group, 0, resultAddress, result.bytes, true);
        } else if (group != null) {
            result.transfer(call, group, true);
        } else if (result != null) {
            value = result.take(call);
        }
        Intrinsics.keepAlive(call);
        return value;
    }

    private void pass(Call call, Passing parameter, Object value, List<Object> held) {
        if (parameter.isPointer) {
            call.with(hold(value, allowsHeap, held), false);
        } else if (!parameter.isGroup) {
            parameter.put(call, value);
        } else if (parameter.isPassedByAddress()) {
            long copy = temporary(parameter, held);
            Passing.copy(value, 0, copy, parameter.bytes, false);
            call.with(copy, false);
        } else {
            parameter.transfer(call, value, false);
        }
    }
}
