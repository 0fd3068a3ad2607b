package captive.reflect;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.nio.ByteBuffer;

/** Makes the JDK's {@code Field}, {@code Method} and {@code Constructor} objects. A slot is an index in a list. */
final class Reflected {
    private Reflected() {}

    @Patch("java.lang.reflect.Field")
    static final class FieldPatch {
        @Alias int slot;

        @Alias
        FieldPatch(Class<?> holder, String name, Class<?> type, int modifiers, boolean trustedFinal, int slot,
                String signature, byte[] annotations) {}

        @Replace
        private byte[] getTypeAnnotationBytes0() {
            return null;
        }
    }

    @Patch("java.lang.reflect.Method")
    static final class MethodPatch {
        @Alias int slot;
        /** Set before it gets an accessor that asks for this. */
        Accessors.MethodCall call;

        @Alias
        MethodPatch(Class<?> holder, String name, Class<?>[] parameters, Class<?> result, Class<?>[] exceptions,
                int modifiers, int slot, String signature, byte[] annotations, byte[] parameterAnnotations,
                byte[] annotationDefault) {}

        /** Finding out would parse annotations, and a caller is found from the stack anyway. */
        @Replace(optional = true)
        private boolean isCallerSensitive() {
            return false;
        }
    }

    @Patch("java.lang.reflect.Constructor")
    static final class ConstructorPatch {
        @Alias int slot;
        Accessors.ConstructorCall call;

        @Alias
        ConstructorPatch(Class<?> holder, Class<?>[] parameters, Class<?>[] exceptions, int modifiers, int slot,
                String signature, byte[] annotations, byte[] parameterAnnotations) {}

        @Alias
        native void setConstructorAccessor(Object accessor);
    }

    @Patch("java.lang.reflect.Parameter")
    static final class ParameterPatch {
        @Alias
        ParameterPatch(String name, int modifiers, Executable executable, int index) {}
    }

    @Patch("java.lang.reflect.Executable")
    static final class ExecutablePatch {
        @Replace
        private Parameter[] getParameters0() {
            Executable self = Intrinsics.cast(this);
            Member member = self instanceof Method method ? Member.of(method) : Member.of((Constructor<?>) self);
            if (member.attributes().parameterNames == null) {
                return null;
            }
            ByteBuffer table = ByteBuffer.wrap(member.attributes().parameterNames);
            Parameter[] parameters = new Parameter[table.get() & 0xff];
            for (int i = 0; i < parameters.length; i++) {
                String name = (String) ClassInfo.constant(ClassInfo.of(member.holder).constants, table.getChar());
                parameters[i] = Intrinsics.cast(new ParameterPatch(name, table.getChar(), self, i));
            }
            return parameters;
        }

        @Replace
        byte[] getTypeAnnotationBytes0() {
            return null;
        }
    }

    @Patch("java.lang.reflect.RecordComponent")
    static final class ComponentPatch {
        @Alias Class<?> clazz;
        @Alias String name;
        @Alias Class<?> type;
        @Alias Method accessor;
        @Alias String signature;
        @Alias byte[] annotations;
    }

    @Patch("jdk.internal.reflect.ConstantPool")
    static final class PoolPatch {
        @Alias Object constantPoolOop;

        @Replace(name = "<clinit>")
        private static void initialize() {}

        private long bits(int index) {
            return ((long[]) ClassInfo.constant((Object[]) constantPoolOop, index))[0];
        }

        @Replace
        int getIntAt(int index) {
            return (int) bits(index);
        }

        @Replace
        long getLongAt(int index) {
            return bits(index);
        }

        @Replace
        float getFloatAt(int index) {
            return Float.intBitsToFloat((int) bits(index));
        }

        @Replace
        double getDoubleAt(int index) {
            return Double.longBitsToDouble(bits(index));
        }

        @Replace
        String getUTF8At(int index) {
            return (String) ClassInfo.constant((Object[]) constantPoolOop, index);
        }
    }

    static Field field(Member it, int slot) {
        boolean isTrusted = Modifier.isFinal(it.modifiers)
                && (Modifier.isStatic(it.modifiers) || it.holder.isHidden() || it.holder.isRecord());
        return Intrinsics.cast(
                new FieldPatch(it.holder, it.name, it.type, it.modifiers, isTrusted, slot, it.signature,
                    it.attributes().annotations));
    }

    static Method method(Member it, int slot) {
        Member.Attributes raw = it.attributes();
        return Intrinsics.cast(new MethodPatch(it.holder, it.name, it.parameters, it.type, it.exceptions, it.modifiers,
                slot, it.signature, raw.annotations, raw.parameterAnnotations, raw.annotationDefault));
    }

    static Constructor<?> constructor(Member it, int slot) {
        return Intrinsics.cast(new ConstructorPatch(it.holder, it.parameters, it.exceptions, it.modifiers, slot,
                it.signature, it.attributes().annotations, it.attributes().parameterAnnotations));
    }

    /** A method that takes nothing, from among those listed. */
    static Method getter(Class<?> holder, String name) {
        Member[] methods = ClassInfo.members(holder, Member.Sort.METHOD);
        for (int slot = 0; slot < methods.length; slot++) {
            if (methods[slot].name.equals(name) && methods[slot].parameters.length == 0) {
                return method(methods[slot], slot);
            }
        }
        return null;
    }
}
