import static java.lang.foreign.MemoryLayout.*;
import static java.lang.foreign.ValueLayout.*;

import java.lang.foreign.*;
import java.lang.invoke.*;
import java.nio.file.Path;
import java.util.*;

/** The Java half of structs.c. */
public class Structs {
    static final Linker LINKER = Linker.nativeLinker();

    static MemorySegment change(MemorySegment value) {
        value.set(JAVA_BYTE, 0, (byte) (value.get(JAVA_BYTE, 0) + 1));
        return value;
    }

    static MemorySegment crowded(Object... all) {
        System.out.println(Arrays.stream(all).filter(it -> it instanceof Number).toList());
        return change((MemorySegment) all[14]);
    }

    static MemoryLayout[] seven(MemoryLayout layout) {
        return Collections.nCopies(7, layout).toArray(MemoryLayout[]::new);
    }

    static void show(String name, Object result, int bytes) {
        System.out.println(name + Arrays.toString(((MemorySegment) result).asSlice(0, bytes).toArray(JAVA_BYTE)));
    }

    static void pass(SymbolLookup library, Arena arena, String name, MemoryLayout layout, int bytes) throws Throwable {
        MemorySegment value = arena.allocate(layout);
        for (int i = 0; i < bytes; i++) {
            value.set(JAVA_BYTE, i, (byte) (i + 1));
        }
        FunctionDescriptor one = FunctionDescriptor.of(layout, layout);
        MethodHandle change = MethodHandles.lookup().findStatic(Structs.class, "change", one.toMethodType());
        show(name, LINKER.downcallHandle(library.findOrThrow("through" + name), one.insertArgumentLayouts(0, ADDRESS))
                .invoke(arena, LINKER.upcallStub(change, one, arena), value), bytes);

        FunctionDescriptor many =
                one.insertArgumentLayouts(0, seven(JAVA_DOUBLE)).insertArgumentLayouts(0, seven(JAVA_LONG));
        FunctionDescriptor back = many.appendArgumentLayouts(JAVA_FLOAT, JAVA_INT);
        MethodHandle crowded = MethodHandles.lookup()
                .findStatic(Structs.class, "crowded", MethodType.methodType(MemorySegment.class, Object[].class));
        MemorySegment stub = LINKER.upcallStub(crowded.asType(back.toMethodType()), back, arena);
        show(name, LINKER.downcallHandle(library.findOrThrow("crowded" + name), many.appendArgumentLayouts(ADDRESS))
                .invoke(arena, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, value, stub), bytes);
    }

    public static void main(String[] args) throws Throwable {
        try (Arena arena = Arena.ofConfined()) {
            SymbolLookup library = SymbolLookup.libraryLookup(Path.of("lib" + args[0] + ".so"), arena);
            pass(library, arena, "Tiny", structLayout(JAVA_BYTE, paddingLayout(1), JAVA_SHORT), 1);
            pass(library, arena, "Floats", structLayout(JAVA_FLOAT, JAVA_FLOAT, JAVA_FLOAT), 12);
            pass(library, arena, "Mixed", structLayout(JAVA_DOUBLE, JAVA_INT, paddingLayout(4)), 12);
            pass(library, arena, "Doubles", structLayout(sequenceLayout(4, JAVA_DOUBLE)), 32);
            pass(library, arena, "Pair", structLayout(JAVA_LONG, JAVA_LONG), 16);
            pass(library, arena, "Large", structLayout(JAVA_LONG, JAVA_LONG, JAVA_LONG), 24);
        }
    }
}
