package captive.invoke;

import captive.annotation.Added;
import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Errors;
import captive.vm.Intrinsics;
import java.lang.constant.DirectMethodHandleDesc;
import java.lang.constant.MethodHandleDesc;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;

@Patch("java.lang.invoke.MethodHandle")
abstract class MethodHandlePatch {
    @Alias MethodType type;

    @Added
    MethodHandlePatch(MethodType type, int unused) {
        this.type = Objects.requireNonNull(type);
    }

    @Replace(name = "<clinit>")
    private static void initialize() {}

    private MethodHandle self() {
        return Intrinsics.cast(this);
    }

    /** Only reflection gets here: the compiler expands every other call. */
    @Replace
    Object invoke(Object[] arguments) {
        throw new UnsupportedOperationException("MethodHandle.invoke cannot be invoked reflectively");
    }

    @Replace
    Object invokeExact(Object[] arguments) {
        throw new UnsupportedOperationException("MethodHandle.invokeExact cannot be invoked reflectively");
    }

    @Replace
    Object invokeWithArguments(Object[] arguments) throws Throwable {
        Object[] copy = arguments == null ? new Object[0] : Arrays.copyOf(arguments, arguments.length, Object[].class);
        return Handle.call(asType(MethodType.genericMethodType(copy.length)), copy);
    }

    @Replace
    MethodHandle asType(MethodType wanted) {
        int fixed = type.parameterCount() - 1;
        if (wanted == type) {
            return self();
        }
        if (isVarargsCollector() && wanted.parameterCount() >= fixed && (wanted.parameterCount() != fixed + 1
                || !type.lastParameterType().isAssignableFrom(wanted.lastParameterType()))) {
            return asCollector(fixed, type.lastParameterType(), wanted.parameterCount() - fixed).asType(wanted);
        }
        return Conversions.adapt(self(), wanted, false);
    }

    @Replace
    MethodHandle bindTo(Object receiver) {
        if (type.parameterCount() == 0 || type.parameterType(0).isPrimitive()) {
            throw new IllegalArgumentException("no leading reference parameter");
        }
        return MethodHandles.insertArguments(self(), 0, new Object[] {receiver});
    }

    @Replace
    MethodHandle asSpreader(int position, Class<?> arrayType, int length) {
        MethodType rest = type.dropParameterTypes(position, position + length);
        Class<?>[] elements = new Class<?>[length];
        Arrays.fill(elements, arrayType.getComponentType());
        MethodHandle target = asFixedArity().asType(rest.insertParameterTypes(position, elements));
        return Handle.of(rest.insertParameterTypes(position, arrayType), arguments -> {
            Object array = arguments[position];
            if (array == null ? length != 0 : Array.getLength(array) != length) {
                throw new IllegalArgumentException("array is not of length " + length);
            }
            Object[] spread = new Object[length];
            Arrays.setAll(spread, index -> Array.get(array, index));
            return Handle.call(target, Handle.splice(arguments, position, 1, spread));
        });
    }

    @Replace
    MethodHandle asCollector(int position, Class<?> arrayType, int length) {
        if (!arrayType.isArray() || !type.parameterType(position).isAssignableFrom(arrayType)) {
            throw new IllegalArgumentException("array type not assignable to argument: " + this + ", " + arrayType);
        }
        Class<?>[] elements = new Class<?>[length];
        Arrays.fill(elements, arrayType.getComponentType());
        MethodHandle target = self();
        return Handle.of(type.dropParameterTypes(position, position + 1).insertParameterTypes(position, elements),
                arguments -> {
            Object array = Array.newInstance(arrayType.getComponentType(), length);
            for (int i = 0; i < length; i++) {
                Array.set(array, i, arguments[position + i]);
            }
            return Handle.call(target, Handle.splice(arguments, position, length, new Object[] {array}));
        });
    }

    @Replace
    MethodHandle asVarargsCollector(Class<?> arrayType) {
        MethodType collecting = type.changeParameterType(type.parameterCount() - 1, arrayType);
        return Intrinsics.cast(new Handle(collecting, Handle.from(asFixedArity().asType(collecting)).body, true));
    }

    @Replace
    boolean isVarargsCollector() {
        return Handle.from(self()).collectsVarargs;
    }

    @Replace
    MethodHandle asFixedArity() {
        return isVarargsCollector() ? Handle.of(type, Handle.from(self()).body) : self();
    }

    /** The JDK would look for a member's name in its own kind of handle. */
    @Replace
    Optional<MethodHandleDesc> describeConstable() {
        Handle.Origin origin = Handle.from(self()).origin;
        if (origin == null) {
            return Optional.empty();
        }
        boolean isOfInterface = origin.getDeclaringClass().isInterface();
        var kind = DirectMethodHandleDesc.Kind.valueOf(origin.getReferenceKind(), isOfInterface);
        String descriptor = origin.member() instanceof Field field
                ? field.getType().descriptorString() : origin.getMethodType().descriptorString();
        return origin.getDeclaringClass().describeConstable()
                .map(holder -> MethodHandleDesc.of(kind, holder, origin.getName(), descriptor));
    }

    /** Whatever the overlay does not provide would end up making one of these. */
    @Patch("java.lang.invoke.LambdaForm")
    static final class FormPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {
            throw unsupported();
        }
    }

    @Patch("java.lang.invoke.MethodHandleImpl")
    static final class ImplementationPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {
            throw unsupported();
        }
    }

    static Error unsupported() {
        return Errors.miss("Captive does not support this operation of java.lang.invoke");
    }
}
