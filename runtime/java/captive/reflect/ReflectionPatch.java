package captive.reflect;

import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import captive.vm.StackTraces;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

@Patch("jdk.internal.reflect.Reflection")
final class ReflectionPatch {
    @Replace
    static Class<?> getCallerClass() {
        return StackTraces.callerOfCaller();
    }

    @Replace
    static int getClassAccessFlags(Class<?> type) {
        return ClassPatch.of(type).accessFlags;
    }

    @Replace
    static boolean areNestMates(Class<?> one, Class<?> other) {
        return one.getNestHost() == other.getNestHost();
    }

    @Patch("java.lang.reflect.AccessibleObject")
    static final class AccessiblePatch {
        @Replace(optional = true)
        private static boolean printStackTraceWhenAccessFails() {
            return false;
        }
    }

    /** Beans are called through this. It would define a class, to hide the caller from a security manager. */
    @Patch("sun.reflect.misc.MethodUtil")
    static final class TrampolinePatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static Object invoke(Method method, Object receiver, Object[] arguments) throws ReflectiveOperationException {
            return method.invoke(receiver, arguments);
        }
    }

    @Patch("sun.misc.Unsafe")
    static final class PublicOffsetsPatch {
        @Redirect("jdk.internal.misc.Unsafe")
        static long objectFieldOffset(Object unsafe, Field field) {
            return anyOffset(field, false);
        }

        @Redirect("jdk.internal.misc.Unsafe")
        static long staticFieldOffset(Object unsafe, Field field) {
            return anyOffset(field, true);
        }

        private static long anyOffset(Field field, boolean isStatic) {
            if (Modifier.isStatic(field.getModifiers()) != isStatic) {
                throw new IllegalArgumentException();
            }
            Member member = Member.of(field);
            return member.isClosed() ? ClosedFields.offsetOf(member) : member.offset();
        }
    }

    @Patch("jdk.internal.misc.Unsafe")
    static final class OffsetsPatch {
        @Replace
        private long objectFieldOffset0(Field field) {
            if (Modifier.isStatic(field.getModifiers())) {
                throw new IllegalArgumentException();
            }
            return Member.of(field).offset();
        }

        @Replace
        private long objectFieldOffset1(Class<?> type, String name) {
            Field field = Member.declaredField(type, name);
            if (field != null) {
                return Member.of(field).offset();
            }
            throw new InternalError(name);
        }

        @Replace
        private long staticFieldOffset0(Field field) {
            if (!Modifier.isStatic(field.getModifiers())) {
                throw new IllegalArgumentException();
            }
            return Member.of(field).offset();
        }

        @Replace
        private Object staticFieldBase0(Field field) {
            return null;
        }

        @Replace
        Object allocateInstance(Class<?> type) throws InstantiationException {
            if (type == Class.class) {
                throw Intrinsics.rethrow(new IllegalAccessException(type.getName()));
            }
            return Accessors.allocate(type);
        }
    }
}
