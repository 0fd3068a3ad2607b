package captive.vm;

import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Foreign;
import captive.annotation.NeverInline;
import java.lang.reflect.Modifier;

/** Subtyping, array classes, and what the runtime's {@code TypeInfo} says about a class. */
public final class Classes {
    private static final long SIZE_OFFSET = 20;
    private static final long ELEMENT_SHIFT_OFFSET = 31;
    private static final int MOST_DIMENSIONS = 255;

    private Classes() {}

    @Foreign("captive_copy_class")
    private static native Class<?> copyClass(Class<?> original);

    public static int elementsOffset(Class<?> arrayType) {
        return Memory.getInt(arrayType, SIZE_OFFSET);
    }

    public static int elementShift(Class<?> arrayType) {
        return Memory.getByte(arrayType, ELEMENT_SHIFT_OFFSET);
    }

    public static boolean isSubtype(Class<?> actual, Class<?> wanted) {
        ClassPatch from = ClassPatch.of(actual);
        ClassPatch to = ClassPatch.of(wanted);
        while (from.componentType != null && to.componentType != null) {
            from = ClassPatch.of(from.componentType);
            to = ClassPatch.of(to.componentType);
        }
        boolean viaInterfaces = (to.accessFlags & Modifier.INTERFACE) != 0;
        for (; from != to; from = ClassPatch.of(from.parent)) {
            if (viaInterfaces && implementsInterface(from, to)) {
                return true;
            }
            if (from.parent == null) {
                return false;
            }
        }
        return true;
    }

    private static boolean implementsInterface(ClassPatch type, ClassPatch wanted) {
        if (type.directInterfaces != null) {
            for (Class<?> direct : type.directInterfaces) {
                if (ClassPatch.of(direct) == wanted || implementsInterface(ClassPatch.of(direct), wanted)) {
                    return true;
                }
            }
        }
        return false;
    }

    static void checkStore(Class<?> arrayType, Class<?> stored) {
        if (!isSubtype(stored, arrayType.getComponentType())) {
            throw new ArrayStoreException(stored.getName());
        }
    }

    @Effects(caching = Caching.UNSEEN)
    public static Class<?> arrayOf(Class<?> component) {
        Class<?> known = ClassPatch.of(component).arrayClass;
        return known != null ? known : defineArray(ClassPatch.of(component));
    }

    /** All arrays of references share one layout and one set of methods, so a copy of {@code Object[]} serves. */
    @NeverInline
    @Effects(caching = Caching.IN_TURN)
    private static synchronized Class<?> defineArray(ClassPatch component) {
        if (component.arrayClass != null) {
            return component.arrayClass;
        }
        String name = component.binaryName;
        if (component.has(ClassPatch.PRIMITIVE) || name.lastIndexOf('[') + 1 >= MOST_DIMENSIONS) {
            throw new IllegalArgumentException();
        }
        ClassPatch array = ClassPatch.of(copyClass(Object[].class));
        array.becomeArrayOf(component, component.componentType != null ? "[" + name : "[L" + name + ";");
        Memory.fullFence();
        component.arrayClass = Intrinsics.cast(array);
        return component.arrayClass;
    }
}
