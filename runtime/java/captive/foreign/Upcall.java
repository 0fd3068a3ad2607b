package captive.foreign;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.invoke.Handle;
import captive.thread.Threads;
import captive.vm.Memory;
import java.lang.invoke.MethodHandle;

/** Makes the upcall stubs of one function descriptor. */
final class Upcall implements Api.StubFactory {
    private final Passing[] parameters;
    private final Passing result;

    Upcall(Api.Descriptor function) {
        parameters = Passing.ofArguments(function);
        result = Passing.ofResult(function);
    }

    @Patch(value = "jdk.internal.foreign.abi.UpcallStubs", onlyWith = Api.PRESENT)
    static final class StubsPatch {
        @Alias
        static native Api.Segment makeUpcall(long address, Api.Arena arena);

        @Replace
        private static boolean freeUpcallStub0(long address) {
            Callbacks.remove(address);
            return true;
        }
    }

    @Override
    public Api.Segment makeStub(MethodHandle target, Api.Arena arena) {
        return StubsPatch.makeUpcall(Callbacks.add((stub, registers) -> run(target, registers)), arena);
    }

    private long run(MethodHandle target, Registers registers) throws Throwable {
        if (!Threads.hasCurrent()) {
            Threads.attachCurrent(null, null, true);
        }
        boolean returnsInMemory = result != null && result.isReturnedInMemory();
        long resultAddress = returnsInMemory ? Memory.getLong(null, Passing.placeOfResultAddress(registers)) : 0;
        Api.Arena groups = null;
        Object[] arguments = new Object[parameters.length];
        for (int i = 0; i < arguments.length; i++) {
            Passing parameter = parameters[i];
            if (!parameter.isGroup) {
                arguments[i] = parameter.take(registers);
                continue;
            }
            groups = groups == null ? Api.Arena.ofConfined() : groups;
            arguments[i] = groups.allocate(parameter.layout);
            if (parameter.isPassedByAddress()) {
                Passing.copy(arguments[i], 0, registers.take(false), parameter.bytes, true);
            } else {
                parameter.transfer(registers, arguments[i], true);
            }
        }
        Object value = Handle.call(target, arguments);
        registers.rewind();
        if (returnsInMemory) {
            Passing.copy(value, 0, resultAddress, result.bytes, false);
            registers.setResult(resultAddress);
        } else if (result != null && result.isGroup) {
            result.transfer(registers, value, false);
        } else if (result != null && result.isPointer) {
            registers.setResult(Passing.addressOf(value, false));
        } else if (result != null) {
            result.put(registers, value);
        }
        if (groups != null) {
            groups.close();
        }
        return 0;
    }
}
