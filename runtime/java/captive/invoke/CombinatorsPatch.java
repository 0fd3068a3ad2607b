package captive.invoke;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Member;
import java.util.Arrays;
import java.util.List;

/** The method handles that are made from others. */
@Patch("java.lang.invoke.MethodHandles")
final class CombinatorsPatch {
    private static void require(boolean holds, MethodHandle target, MethodHandle other) {
        if (!holds) {
            throw new IllegalArgumentException("method handle types do not match: " + target + ", " + other);
        }
    }

    private static boolean startsWith(List<Class<?>> types, int position, List<Class<?>> part) {
        return position + part.size() <= types.size() && types.subList(position, position + part.size()).equals(part);
    }

    @Replace
    static MethodHandle constant(Class<?> type, Object value) {
        Object converted = Conversions.convert(value, type, false);
        return Handle.of(MethodType.methodType(type), arguments -> converted);
    }

    @Replace
    static MethodHandle identity(Class<?> type) {
        return Handle.of(MethodType.methodType(type, type), arguments -> arguments[0]);
    }

    @Replace
    static MethodHandle zero(Class<?> type) {
        return empty(MethodType.methodType(type));
    }

    @Replace
    static MethodHandle empty(MethodType type) {
        return Handle.of(type, arguments -> Conversions.zero(type.returnType()));
    }

    @Replace
    static MethodHandle throwException(Class<?> result, Class<? extends Throwable> thrown) {
        return Handle.of(MethodType.methodType(result, thrown), arguments -> {
            throw (Throwable) arguments[0];
        });
    }

    @Replace
    static MethodHandle explicitCastArguments(MethodHandle target, MethodType type) {
        return Conversions.adapt(target, type, true);
    }

    @Replace
    static MethodHandle insertArguments(MethodHandle target, int position, Object[] values) {
        if (position < 0 || position + values.length > target.type().parameterCount()) {
            throw new IllegalArgumentException("too many values to insert");
        }
        Object[] bound = new Object[values.length];
        Arrays.setAll(bound, i -> Conversions.convert(values[i], target.type().parameterType(position + i), false));
        return Handle.of(target.type().dropParameterTypes(position, position + bound.length),
                arguments -> Handle.call(target, Handle.splice(arguments, position, 0, bound)));
    }

    @Replace
    static MethodHandle dropArguments(MethodHandle target, int position, List<Class<?>> types) {
        int count = types.size();
        return Handle.of(target.type().insertParameterTypes(position, types),
                arguments -> Handle.call(target, Handle.splice(arguments, position, count)));
    }

    @Replace
    static MethodHandle dropArguments(MethodHandle target, int position, Class<?>[] types) {
        return dropArguments(target, position, Arrays.asList(types));
    }

    @Replace
    static MethodHandle permuteArguments(MethodHandle target, MethodType type, int[] reorder) {
        int[] sources = reorder.clone();
        boolean fits = sources.length == target.type().parameterCount()
                && type.returnType() == target.type().returnType();
        for (int i = 0; fits && i < sources.length; i++) {
            fits = type.parameterType(sources[i]) == target.type().parameterType(i);
        }
        require(fits, target, empty(type));
        return Handle.of(type, arguments -> {
            Object[] passed = new Object[sources.length];
            Arrays.setAll(passed, i -> arguments[sources[i]]);
            return Handle.call(target, passed);
        });
    }

    @Replace
    static MethodHandle filterArguments(MethodHandle target, int position, MethodHandle[] filters) {
        // The outermost filter runs first, and they run from left to right.
        for (int i = filters.length - 1; i >= 0; i--) {
            if (filters[i] != null) {
                require(filters[i].type().parameterCount() == 1, target, filters[i]);
                target = collectArguments(target, position + i, filters[i]);
            }
        }
        return target;
    }

    @Replace
    static MethodHandle filterReturnValue(MethodHandle target, MethodHandle filter) {
        require(filter.type().parameterCount() == (target.type().returnType() == void.class ? 0 : 1), target, filter);
        return collectArguments(filter, 0, target);
    }

    /** The target's type without the parameter that takes the source's result. */
    private static MethodType withoutResult(MethodHandle target, int position, MethodHandle source) {
        Class<?> result = source.type().returnType();
        if (result == void.class) {
            return target.type();
        }
        require(startsWith(target.type().parameterList(), position, List.of(result)), target, source);
        return target.type().dropParameterTypes(position, position + 1);
    }

    /** Calls {@code source} on the arguments from {@code position}; gives its result, or nothing for void. */
    private static Object[] resultOf(MethodHandle source, Object[] arguments, int position) throws Throwable {
        Object result =
                Handle.call(source, Arrays.copyOfRange(arguments, position, position + source.type().parameterCount()));
        return source.type().returnType() == void.class ? new Object[0] : new Object[] {result};
    }

    @Replace
    static MethodHandle collectArguments(MethodHandle target, int position, MethodHandle filter) {
        List<Class<?>> taken = filter.type().parameterList();
        return Handle.of(withoutResult(target, position, filter).insertParameterTypes(position, taken), arguments ->
                Handle.call(target,
                    Handle.splice(arguments, position, taken.size(), resultOf(filter, arguments, position))));
    }

    @Replace
    static MethodHandle foldArguments(MethodHandle target, int position, MethodHandle combiner) {
        MethodType type = withoutResult(target, position, combiner);
        require(startsWith(type.parameterList(), position, combiner.type().parameterList()), target, combiner);
        return Handle.of(type, arguments ->
                Handle.call(target, Handle.splice(arguments, position, 0, resultOf(combiner, arguments, position))));
    }

    @Replace
    static MethodHandle guardWithTest(MethodHandle test, MethodHandle target, MethodHandle fallback) {
        require(target.type() == fallback.type(), target, fallback);
        require(test.type().returnType() == boolean.class
                && startsWith(target.type().parameterList(), 0, test.type().parameterList()), target, test);
        return Handle.of(target.type(),
                arguments -> Handle.call((Boolean) resultOf(test, arguments, 0)[0] ? target : fallback, arguments));
    }

    @Replace
    static MethodHandle catchException(MethodHandle target, Class<? extends Throwable> caught, MethodHandle handler) {
        MethodType type = handler.type();
        require(type.returnType() == target.type().returnType() && type.parameterType(0).isAssignableFrom(caught)
                && startsWith(target.type().parameterList(), 0, type.dropParameterTypes(0, 1).parameterList()),
                target, handler);
        return Handle.of(target.type(), arguments -> {
            try {
                return Handle.call(target, arguments.clone());
            } catch (Throwable thrown) {
                if (!caught.isInstance(thrown)) {
                    throw thrown;
                }
                return Handle.call(handler,
                        Arrays.copyOf(Handle.splice(arguments, 0, 0, thrown), type.parameterCount()));
            }
        });
    }

    @Replace
    static MethodHandle invoker(MethodType type) {
        return Handle.of(type.insertParameterTypes(0, MethodHandle.class),
                arguments -> Handle.invokeAt((MethodHandle) arguments[0], type, Handle.splice(arguments, 0, 1)));
    }

    @Replace
    static MethodHandle exactInvoker(MethodType type) {
        return Handle.of(type.insertParameterTypes(0, MethodHandle.class),
                arguments -> Handle.invokeExactAt((MethodHandle) arguments[0], type, Handle.splice(arguments, 0, 1)));
    }

    @Replace
    static MethodHandle dropReturn(MethodHandle target) {
        return target.asType(target.type().changeReturnType(void.class));
    }

    @Replace
    static MethodHandle spreadInvoker(MethodType type, int leading) {
        if (leading < 0 || leading > type.parameterCount()) {
            throw new IllegalArgumentException("bad argument count: " + leading);
        }
        return invoker(type).asSpreader(Object[].class, type.parameterCount() - leading);
    }

    @Replace
    static MethodHandle varHandleInvoker(VarHandle.AccessMode mode, MethodType type) {
        return Handle.of(type.insertParameterTypes(0, VarHandle.class), arguments ->
                Handle.invokeAt(((VarHandle) arguments[0]).toMethodHandle(mode), type, Handle.splice(arguments, 0, 1)));
    }

    @Replace
    static MethodHandle varHandleExactInvoker(VarHandle.AccessMode mode, MethodType type) {
        return Handle.of(type.insertParameterTypes(0, VarHandle.class), arguments -> Handle.invokeExactAt(
                ((VarHandle) arguments[0]).toMethodHandle(mode), type, Handle.splice(arguments, 0, 1)));
    }

    @Replace
    static <T extends Member> T reflectAs(Class<T> expected, MethodHandle handle) {
        Handle.Origin origin = Handle.from(handle).origin;
        if (origin == null) {
            throw new IllegalArgumentException("not a direct method handle");
        }
        return expected.cast(origin.member());
    }

    /** Only a class that was defined at run time can have any. */
    @Replace
    static <T> T classData(MethodHandles.Lookup caller, String name, Class<T> type) {
        return null;
    }

    @Replace
    static MethodHandle arrayConstructor(Class<?> arrayType) {
        return Handle.of(MethodType.methodType(arrayType, int.class),
                arguments -> Array.newInstance(arrayType.getComponentType(), (Integer) arguments[0]));
    }

    @Replace
    static MethodHandle arrayLength(Class<?> arrayType) {
        return Handle.of(MethodType.methodType(int.class, arrayType), arguments -> Array.getLength(arguments[0]));
    }

    @Replace
    static MethodHandle arrayElementGetter(Class<?> arrayType) {
        return Handle.of(MethodType.methodType(arrayType.getComponentType(), arrayType, int.class),
                arguments -> Array.get(arguments[0], (Integer) arguments[1]));
    }

    @Replace
    static MethodHandle arrayElementSetter(Class<?> arrayType) {
        return Handle.of(MethodType.methodType(void.class, arrayType, int.class, arrayType.getComponentType()),
                arguments -> {
            Array.set(arguments[0], (Integer) arguments[1], arguments[2]);
            return null;
        });
    }
}
