package captive.reflect;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.invoke.Handle;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import java.io.ObjectStreamClass;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.RecordComponent;

@Patch("java.io.ObjectStreamClass")
final class SerializationPatch {
    @Alias
    native StreamFieldPatch[] getFields(boolean copy);

    @Alias
    native MethodHandle getRecordConstructor();

    @Replace
    private static void initNative() {}

    @Replace
    private static boolean hasStaticInitializer(Class<?> type) {
        return ClassInfo.of(type).hasInitializer;
    }

    @Patch("java.io.ObjectStreamField")
    static final class StreamFieldPatch {
        @Alias String name;
        @Alias Class<?> type;
        @Alias int offset;
    }

    @Patch("java.io.ObjectStreamClass$RecordSupport")
    static final class RecordsPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        /** A handle from the stream's primitive and object values to the record. */
        @Replace
        static MethodHandle deserializationCtr(ObjectStreamClass form) {
            SerializationPatch stream = Intrinsics.cast(form);
            RecordComponent[] components = form.forClass().getRecordComponents();
            return Handle.of(MethodType.methodType(Object.class, byte[].class, Object[].class), values -> {
                Object[] arguments = new Object[components.length];
                for (int i = 0; i < arguments.length; i++) {
                    arguments[i] = valueOf(components[i], stream.getFields(false), (byte[]) values[0],
                            (Object[]) values[1]);
                }
                return stream.getRecordConstructor().invokeWithArguments(arguments);
            });
        }

        private static Object valueOf(RecordComponent component, StreamFieldPatch[] fields, byte[] bytes,
                Object[] objects) {
            char letter = ClassPatch.of(component.getType()).letter();
            for (StreamFieldPatch field : fields) {
                if (field.name.equals(component.getName())) {
                    if (letter == 'L') {
                        return objects[field.offset];
                    }
                    long bits = 0;
                    int size = "ZB".indexOf(letter) >= 0 ? 1 : "CS".indexOf(letter) >= 0 ? 2
                            : "IF".indexOf(letter) >= 0 ? 4 : 8;
                    for (int i = 0; i < size; i++) {
                        bits = bits << 8 | bytes[field.offset + i] & 0xff;
                    }
                    return Boxes.fromBits(bits, letter);
                }
            }
            return letter == 'L' ? null : Boxes.fromBits(0, letter);
        }
    }
}
