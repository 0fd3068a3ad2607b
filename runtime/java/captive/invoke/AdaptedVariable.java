package captive.invoke;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.foreign.Api;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;

/** A {@code VarHandle} made from another, by adapting the method handle of each of its operations. */
final class AdaptedVariable extends Variable {
    private final Variable target;
    private final List<Class<?>> coordinateTypes;
    private final BiFunction<Integer, MethodHandle, MethodHandle> adapter;
    private final MethodHandle[] handles = new MethodHandle[GET_AND_XOR + 1];

    private AdaptedVariable(Variable target, MethodHandle read,
            BiFunction<Integer, MethodHandle, MethodHandle> adapter) {
        super(read.type().returnType(), Object.class, read.type().parameterCount(), target.writable);
        this.target = target;
        this.coordinateTypes = read.type().parameterList();
        this.adapter = adapter;
    }

    private AdaptedVariable(AdaptedVariable original, boolean exact) {
        super(original, exact);
        target = original.target;
        coordinateTypes = original.coordinateTypes;
        adapter = original.adapter;
    }

    /** Adapting the read at once checks the arguments, and gives the new types. */
    static VarHandle of(VarHandle handle, BiFunction<Integer, MethodHandle, MethodHandle> adapter) {
        Variable target = Intrinsics.cast(handle);
        MethodHandle read = adapter.apply(GET, target.handle(GET));
        AdaptedVariable adapted = new AdaptedVariable(target, read, adapter);
        return Intrinsics.cast(target.exact ? adapted.copy(true) : adapted);
    }

    @Override
    Variable copy(boolean exact) {
        return new AdaptedVariable(this, exact);
    }

    @Override
    public List<Class<?>> coordinateTypes() {
        return coordinateTypes;
    }

    @Override
    boolean supports(int operation) {
        return target.supports(operation);
    }

    @Override
    Object accessAll(int operation, Object[] arguments) {
        checkAllowed(operation);
        if (handles[operation] == null) {
            MethodHandle adapted = adapter.apply(operation, target.handle(operation));
            handles[operation] = adapted.asType(adapted.type().generic());
        }
        try {
            return Handle.call(handles[operation], arguments);
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable checked) {
            throw new IllegalStateException("Adapter handle threw checked exception", checked);
        }
    }

    @Patch(value = "java.lang.invoke.MethodHandles", onlyWith = Api.PRESENT)
    static final class AdaptersPatch {
        private static void checkPosition(VarHandle target, int position, int count) {
            if (position < 0 || position + count > target.coordinateTypes().size()) {
                throw new IllegalArgumentException(
                        "Invalid position " + position + " for coordinate types: " + target.coordinateTypes());
            }
        }

        /** Both filters may take further coordinates first, which follow those of the target. */
        @Replace
        static VarHandle filterValue(VarHandle target, MethodHandle toTarget, MethodHandle fromTarget) {
            int extra = fromTarget.type().parameterCount() - 1;
            MethodType inverse = extra < 0 ? null : fromTarget.type()
                    .changeParameterType(extra, fromTarget.type().returnType()).changeReturnType(target.varType());
            if (toTarget.type() != inverse || fromTarget.type().lastParameterType() != target.varType()) {
                throw new IllegalArgumentException("the filters do not match: " + toTarget + ", " + fromTarget);
            }
            int own = target.coordinateTypes().size();
            return of(target, (operation, access) -> {
                boolean givesValue = access.type().returnType() != void.class && operation != COMPARE_AND_SET;
                MethodType type = access.type().changeReturnType(
                        givesValue ? fromTarget.type().returnType() : access.type().returnType());
                for (int i = own; i < type.parameterCount(); i++) {
                    type = type.changeParameterType(i, fromTarget.type().returnType());
                }
                type = type.insertParameterTypes(own, fromTarget.type().parameterList().subList(0, extra));
                return Handle.of(type, arguments -> {
                    Object[] passed = Handle.splice(arguments, own, extra);
                    for (int i = own; i < passed.length; i++) {
                        passed[i] = filter(toTarget, arguments, own, passed[i]);
                    }
                    Object result = Handle.call(access, passed);
                    return givesValue ? filter(fromTarget, arguments, own, result) : result;
                });
            });
        }

        private static Object filter(MethodHandle filter, Object[] arguments, int first, Object value)
                throws Throwable {
            int extra = filter.type().parameterCount() - 1;
            return Handle.call(filter,
                    Handle.splice(Arrays.copyOfRange(arguments, first, first + extra), extra, 0, new Object[] {value}));
        }

        @Replace
        static VarHandle filterCoordinates(VarHandle target, int position, MethodHandle[] filters) {
            checkPosition(target, position, Math.max(1, filters.length));
            MethodHandle[] copy = filters.clone();
            return of(target, (operation, access) -> MethodHandles.filterArguments(access, position, copy));
        }

        @Replace
        static VarHandle insertCoordinates(VarHandle target, int position, Object[] values) {
            checkPosition(target, position, Math.max(1, values.length));
            Object[] copy = values.clone();
            return of(target, (operation, access) -> MethodHandles.insertArguments(access, position, copy));
        }

        @Replace
        static VarHandle collectCoordinates(VarHandle target, int position, MethodHandle filter) {
            checkPosition(target, position, 1);
            return of(target, (operation, access) -> MethodHandles.collectArguments(access, position, filter));
        }

        @Replace
        static VarHandle dropCoordinates(VarHandle target, int position, Class<?>[] types) {
            checkPosition(target, position, 0);
            List<Class<?>> copy = List.of(types);
            return of(target, (operation, access) -> MethodHandles.dropArguments(access, position, copy));
        }

        @Replace
        static VarHandle permuteCoordinates(VarHandle target, List<Class<?>> coordinates, int[] reorder) {
            List<Class<?>> types = List.copyOf(coordinates);
            int[] sources = reorder.clone();
            int own = target.coordinateTypes().size();
            return of(target, (operation, access) -> {
                MethodType values = access.type().dropParameterTypes(0, own);
                int[] all = Arrays.copyOf(sources, sources.length + values.parameterCount());
                for (int i = 0; i < values.parameterCount(); i++) {
                    all[sources.length + i] = types.size() + i;
                }
                return MethodHandles.permuteArguments(access, values.insertParameterTypes(0, types), all);
            });
        }
    }
}
