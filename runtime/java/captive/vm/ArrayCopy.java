package captive.vm;

import captive.annotation.Effects;
import captive.annotation.NeverInline;
import java.util.Objects;

/** {@code System.arraycopy}. */
final class ArrayCopy {
    private ArrayCopy() {}

    /** Every copy that is not between arrays of one class and within bounds. */
    @NeverInline
    @Effects(copiesElements = true)
    static void general(Object source, int from, Object target, int to, int count) {
        Class<?> sourceElement = Objects.requireNonNull(source).getClass().getComponentType();
        Class<?> targetElement = Objects.requireNonNull(target).getClass().getComponentType();
        if (sourceElement == null || targetElement == null) {
            String role = sourceElement == null ? "source" : "destination";
            String name = (sourceElement == null ? source : target).getClass().getName();
            throw new ArrayStoreException("arraycopy: " + role + " type " + name + " is not an array");
        }
        if (sourceElement != targetElement && (sourceElement.isPrimitive() || targetElement.isPrimitive())) {
            throw new ArrayStoreException("arraycopy: type mismatch: can not copy " + kind(sourceElement) + "[] into "
                    + kind(targetElement) + "[]");
        }
        checkBounds(kind(sourceElement), from, Intrinsics.lengthOf(source), to, Intrinsics.lengthOf(target), count);
        if (targetElement.isAssignableFrom(sourceElement)) {
            Intrinsics.copyElements(source, from, target, to, count);
            return;
        }
        Object[] sources = (Object[]) source;
        Object[] targets = (Object[]) target;
        for (int i = 0; i < count; i++) {
            Object element = sources[from + i];
            if (element != null && !targetElement.isInstance(element)) {
                throw mismatch(sourceElement, targetElement);
            }
            targets[to + i] = element;
        }
    }

    private static String kind(Class<?> element) {
        return element.isPrimitive() ? element.getName() : "object array";
    }

    private static void checkBounds(String kind, int from, int sourceLength, int to, int targetLength, int count) {
        if (from < 0) {
            throw outOfBounds("source index ", from, kind, sourceLength);
        }
        if (to < 0) {
            throw outOfBounds("destination index ", to, kind, targetLength);
        }
        if (count < 0) {
            throw new ArrayIndexOutOfBoundsException("arraycopy: length " + count + " is negative");
        }
        if (count > sourceLength - from) {
            throw outOfBounds("last source index ", (long) from + count, kind, sourceLength);
        }
        if (count > targetLength - to) {
            throw outOfBounds("last destination index ", (long) to + count, kind, targetLength);
        }
    }

    private static RuntimeException outOfBounds(String what, long index, String kind, int length) {
        return new ArrayIndexOutOfBoundsException(
                "arraycopy: " + what + index + " out of bounds for " + kind + "[" + length + "]");
    }

    private static RuntimeException mismatch(Class<?> source, Class<?> target) {
        return new ArrayStoreException(source.isAssignableFrom(target)
                ? "arraycopy: element type mismatch: can not cast one of the elements of " + source.getName()
                        + "[] to the type of the destination array, " + target.getName()
                : "arraycopy: type mismatch: can not copy " + source.getName() + "[] into " + target.getName() + "[]");
    }
}
