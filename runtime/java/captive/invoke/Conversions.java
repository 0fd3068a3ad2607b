package captive.invoke;

import captive.vm.Boxes;
import captive.vm.ClassPatch;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.invoke.WrongMethodTypeException;

/** The conversions of {@code MethodHandle.asType} and {@code explicitCastArguments}. */
final class Conversions {
    private Conversions() {}

    static MethodHandle adapt(MethodHandle target, MethodType wanted, boolean explicit) {
        MethodType own = target.type();
        boolean possible = own.parameterCount() == wanted.parameterCount()
                && (explicit || isPossible(own.returnType(), wanted.returnType()));
        for (int i = 0; possible && !explicit && i < own.parameterCount(); i++) {
            possible = isPossible(wanted.parameterType(i), own.parameterType(i));
        }
        if (!possible) {
            throw new WrongMethodTypeException("cannot convert " + target + " to " + wanted);
        }
        return Handle.of(wanted, arguments -> {
            for (int i = 0; i < arguments.length; i++) {
                arguments[i] = convert(arguments[i], own.parameterType(i), explicit);
            }
            Object result = Handle.call(target, arguments);
            return own.returnType() == void.class
                    ? zero(wanted.returnType()) : convert(result, wanted.returnType(), explicit);
        });
    }

    private static boolean isPossible(Class<?> from, Class<?> to) {
        if (from == void.class || to == void.class) {
            return true;
        }
        if (from.isPrimitive()) {
            return to.isPrimitive() ? Boxes.fits(zero(from), ClassPatch.of(to).letter()) : to.isInstance(zero(from));
        }
        Class<?> unboxed = MethodType.methodType(from).unwrap().returnType();
        return !to.isPrimitive() || (unboxed.isPrimitive() ? isPossible(unboxed, to) : from.isInstance(zero(to)));
    }

    static Object zero(Class<?> type) {
        return type.isPrimitive() && type != void.class ? Boxes.fromBits(0, ClassPatch.of(type).letter()) : null;
    }

    static Object convert(Object value, Class<?> to, boolean explicit) {
        if (to == void.class || !to.isPrimitive()) {
            return to == void.class ? null : to.cast(value);
        }
        char letter = ClassPatch.of(to).letter();
        if (!explicit || Boxes.fits(value, letter)) {
            return Boxes.fromBits(Boxes.toBits(value, letter), letter);
        }
        Number number = value == null ? (Number) 0 : value instanceof Boolean flag ? (Number) (flag ? 1 : 0)
                : value instanceof Character unit ? (Number) (int) unit : (Number) value;
        return switch (letter) {
            case 'F' -> (Object) number.floatValue();
            case 'D' -> (Object) number.doubleValue();
            case 'J' -> (Object) number.longValue();
            default -> Boxes.fromBits(letter == 'Z' ? number.intValue() & 1 : number.intValue(), letter);
        };
    }
}
