package captive.invoke;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;

/** The method handles that loop, switch and clean up. The JDK's own code checks their types. */
@Patch("java.lang.invoke.MethodHandles")
final class ControlFlowPatch {
    @Alias
    private static native void countedLoopChecks(
            MethodHandle start, MethodHandle end, MethodHandle init, MethodHandle body);

    @Alias
    private static native Class<?> iteratedLoopChecks(MethodHandle iterator, MethodHandle init, MethodHandle body);

    @Replace(name = "dropArgumentsTrusted|dropArguments0")
    private static MethodHandle dropUnchecked(MethodHandle target, int position, Object types) {
        List<Class<?>> list = types instanceof Class<?>[] array ? Arrays.asList(array) : Intrinsics.cast(types);
        return MethodHandles.dropArguments(target, position, list);
    }

    @Replace(name = "filterArgument")
    private static MethodHandle filterOne(MethodHandle target, int position, MethodHandle filter) {
        return MethodHandles.filterArguments(target, position, filter);
    }

    @Redirect("java.lang.invoke.MethodHandleImpl")
    private static MethodHandle makeLoop(Class<?> result, List<Class<?>> parameters, List<MethodHandle> initial,
            List<MethodHandle> steps, List<MethodHandle> tests, List<MethodHandle> ends) {
        return Handle.of(MethodType.methodType(result, parameters), arguments -> {
            Object[] state = arguments;
            int[] slots = new int[initial.size()];
            for (int clause = 0; clause < slots.length; clause++) {
                Object value = Handle.call(initial.get(clause), arguments.clone());
                boolean hasVariable = initial.get(clause).type().returnType() != void.class;
                slots[clause] = hasVariable ? state.length - arguments.length : -1;
                state = hasVariable ? Handle.splice(state, slots[clause], 0, value) : state;
            }
            for (int clause = 0; ; clause = (clause + 1) % slots.length) {
                Object value = Handle.call(steps.get(clause), state.clone());
                if (slots[clause] >= 0) {
                    state[slots[clause]] = value;
                }
                if (!(Boolean) Handle.call(tests.get(clause), state.clone())) {
                    return Handle.call(ends.get(clause), state);
                }
            }
        });
    }

    @Replace
    static MethodHandle countedLoop(MethodHandle start, MethodHandle end, MethodHandle init, MethodHandle body) {
        countedLoopChecks(start, end, init, body);
        // The variables are the limit, the result unless it is void, and the index.
        MethodHandle limited = MethodHandles.dropArguments(body, 0, int.class);
        int index = body.type().returnType() == void.class ? 1 : 2;
        MethodType state = MethodType.methodType(int.class, limited.type().parameterList().subList(0, index + 1));
        MethodHandle next = Handle.of(state, values -> (Integer) values[index] + 1);
        MethodHandle goesOn = Handle.of(state.changeReturnType(boolean.class),
                values -> (Integer) values[index] < (Integer) values[0]);
        return MethodHandles.loop(new MethodHandle[] {end, null, goesOn, secondVariable(int.class, body)},
                new MethodHandle[] {init, limited}, new MethodHandle[] {start, next});
    }

    @Replace
    static MethodHandle iteratedLoop(MethodHandle iterator, MethodHandle init, MethodHandle body) {
        Class<?> iterable = iteratedLoopChecks(iterator, init, body);
        MethodHandle first = iterator != null ? iterator.asType(iterator.type().changeReturnType(Iterator.class))
                : Handle.of(MethodType.methodType(Iterator.class, iterable), it -> ((Iterable<?>) it[0]).iterator());
        MethodHandle goesOn =
                Handle.of(MethodType.methodType(boolean.class, Iterator.class), it -> ((Iterator<?>) it[0]).hasNext());
        int element = body.type().returnType() == void.class ? 0 : 1;
        MethodType type = body.type().dropParameterTypes(element, element + 1).insertParameterTypes(0, Iterator.class);
        MethodHandle step = Handle.of(type, values -> {
            Object next = ((Iterator<?>) values[0]).next();
            Object converted = Conversions.convert(next, body.type().parameterType(element), false);
            return Handle.call(body, Handle.splice(Handle.splice(values, 0, 1), element, 0, converted));
        });
        return MethodHandles.loop(new MethodHandle[] {first, null, goesOn, secondVariable(Iterator.class, body)},
                new MethodHandle[] {init, step});
    }

    private static MethodHandle secondVariable(Class<?> first, MethodHandle body) {
        Class<?> result = body.type().returnType();
        return result == void.class ? null : MethodHandles.dropArguments(MethodHandles.identity(result), 0, first);
    }

    @Redirect("java.lang.invoke.MethodHandleImpl")
    private static MethodHandle makeTryFinally(MethodHandle target, MethodHandle cleanup, Class<?> type, Object all) {
        return Handle.of(target.type(), arguments -> {
            Object result = Conversions.zero(type);
            Throwable failure = null;
            try {
                result = Handle.call(target, arguments.clone());
            } catch (Throwable thrown) {
                failure = thrown;
            }
            Object[] outcome = type == void.class ? new Object[] {failure} : new Object[] {failure, result};
            result = Handle.call(cleanup, Handle.splice(arguments, 0, 0, outcome));
            if (failure != null) {
                throw failure;
            }
            return result;
        });
    }

    @Redirect("java.lang.invoke.MethodHandleImpl")
    private static MethodHandle makeTableSwitch(MethodType type, MethodHandle fallback, MethodHandle[] cases) {
        return Handle.of(type, arguments -> {
            int key = (Integer) arguments[0];
            return Handle.call(key >= 0 && key < cases.length ? cases[key] : fallback, arguments);
        });
    }
}
