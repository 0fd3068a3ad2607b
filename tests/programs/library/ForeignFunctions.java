// Segments, layouts and their handles, and calls to and from the C library.
// jdk: 22
// also-flags: --check-escapes
// also-env: CAPTIVE_GC_STRESS=256
import static java.lang.foreign.MemoryLayout.PathElement.*;
import static java.lang.foreign.ValueLayout.*;

import java.lang.foreign.*;
import java.lang.invoke.*;
import java.nio.ByteOrder;
import java.util.*;

public class ForeignFunctions {
    interface Action {
        Object run(Arena arena) throws Throwable;
    }

    static final Linker LINKER = Linker.nativeLinker();
    static volatile boolean wasDaemon;

    static void show(String what, Action action) {
        try (Arena arena = Arena.ofShared()) {
            System.out.println(what + ": " + action.run(arena));
        } catch (Throwable thrown) {
            System.out.println(what + ": " + thrown.getClass().getName());
        }
    }

    static MethodHandle function(String name, FunctionDescriptor descriptor, Linker.Option... options) {
        return LINKER.downcallHandle(LINKER.defaultLookup().find(name).orElseThrow(), descriptor, options);
    }

    static MemorySegment stub(String name, FunctionDescriptor descriptor, Arena arena) throws Throwable {
        MethodType type = descriptor.toMethodType();
        return LINKER.upcallStub(MethodHandles.lookup().findStatic(ForeignFunctions.class, name, type),
                descriptor, arena);
    }

    static int compare(MemorySegment a, MemorySegment b) {
        return Integer.compare(a.get(JAVA_INT, 0), b.get(JAVA_INT, 0));
    }

    static MemorySegment onThread(MemorySegment given) {
        wasDaemon = Thread.currentThread().isDaemon();
        return MemorySegment.ofAddress(given.address() + 1);
    }

    static void declaresFailure() throws Exception {}

    static void memory() {
        show("order", arena -> {
            MemorySegment bytes = arena.allocate(16);
            bytes.set(JAVA_DOUBLE.withOrder(ByteOrder.BIG_ENDIAN), 0, -2.5);
            bytes.set(JAVA_CHAR_UNALIGNED.withOrder(ByteOrder.BIG_ENDIAN), 9, '\uff01');
            return Arrays.toString(bytes.toArray(JAVA_BYTE)) + bytes.get(JAVA_BOOLEAN, 1) + bytes.get(JAVA_SHORT, 10);
        });
        show("misaligned", arena -> arena.allocate(16, 8).get(JAVA_INT, 2));
        show("outside", arena -> arena.allocate(16).get(JAVA_LONG, 16));
        show("read-only", arena -> JAVA_INT.varHandle().getAndAdd(arena.allocate(4, 4).asReadOnly(), 0L, 1));
        show("unaligned atomic", arena -> JAVA_INT_UNALIGNED.varHandle().getAndAdd(arena.allocate(4), 0L, 1));
        show("atomic", arena -> {
            MemorySegment cell = arena.allocateFrom(JAVA_LONG, 5);
            VarHandle handle = JAVA_LONG.varHandle();
            return handle.compareAndSet(cell, 0, 5L, 6L) + " " + handle.getAndBitwiseXor(cell, 0L, 3L) + " "
                    + (long) handle.getVolatile(cell, 0L) + handle.coordinateTypes();
        });
        show("closed", unused -> {
            Arena arena = Arena.ofConfined();
            MemorySegment gone = arena.allocate(8);
            arena.close();
            return gone.get(JAVA_BYTE, 0);
        });
        show("paths", arena -> {
            MemoryLayout row = MemoryLayout.structLayout(MemoryLayout.sequenceLayout(4, JAVA_SHORT).withName("cells"),
                    ADDRESS.withTargetLayout(JAVA_INT).withName("next"));
            MemoryLayout table = MemoryLayout.sequenceLayout(3, row);
            MemorySegment memory = arena.allocate(table);
            VarHandle cells = table.varHandle(sequenceElement(), groupElement("cells"), sequenceElement());
            cells.set(memory, 0L, 2L, 1L, (short) -9);
            row.arrayElementVarHandle(groupElement("next")).set(memory, 0L, 1L, arena.allocateFrom(JAVA_INT, 77));
            VarHandle pointee = table.varHandle(sequenceElement(), groupElement("next"), dereferenceElement());
            return cells.get(memory, 0, 2, 1) + " " + pointee.get(memory, 0L, 1L) + memory.asByteBuffer().get(34);
        });
        show("adapters", arena -> {
            VarHandle element = MethodHandles.arrayElementVarHandle(String[].class);
            VarHandle swapped = MethodHandles.permuteCoordinates(element, List.of(int.class, String[].class), 1, 0);
            VarHandle fixed = MethodHandles.insertCoordinates(swapped, 0, 1, new String[] {"a", "b"});
            VarHandle padded = MethodHandles.dropCoordinates(fixed, 0, char.class, String.class);
            return fixed.getAndSet("c") + " " + padded.compareAndSet('x', "y", "c", "d") + fixed.get() + padded;
        });
        show("closed under a reader", unused -> {
            for (int round = 0; round < 20; round++) {
                Arena arena = Arena.ofShared();
                MemorySegment large = arena.allocate(1 << 22);
                Thread reader = new Thread(() -> {
                    try {
                        while (large.fill((byte) 1).get(JAVA_BYTE, 5) == 1) {
                            Thread.onSpinWait();
                        }
                    } catch (IllegalStateException closed) {
                        return;
                    }
                    System.out.println("read freed memory");
                });
                reader.start();
                Thread.sleep(1);
                arena.close();
                reader.join();
            }
            return "done";
        });
    }

    static void calls() {
        FunctionDescriptor length = FunctionDescriptor.of(JAVA_LONG, ADDRESS);
        MemorySegment onHeap = MemorySegment.ofArray(new byte[] {1, 2, 0});
        show("strlen", arena -> (long) function("strlen", length).invokeExact(arena.allocateFrom("seven..")));
        show("heap", arena -> function("strlen", length).invoke(onHeap));
        show("critical", arena -> function("strlen", length, Linker.Option.critical(true)).invoke(onHeap));
        show("pow", arena -> function("powf", FunctionDescriptor.of(JAVA_FLOAT, JAVA_FLOAT, JAVA_FLOAT)).invoke(2, 5));
        show("variadic", arena -> {
            MemorySegment text = arena.allocate(64);
            function("sprintf", FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS, JAVA_DOUBLE, JAVA_INT),
                    Linker.Option.firstVariadicArg(2)).invoke(text, arena.allocateFrom("%.1f %d"), 2.5, -3);
            return text.getString(0);
        });
        show("errno", arena -> {
            MemorySegment state = arena.allocate(Linker.Option.captureStateLayout());
            return function("close", FunctionDescriptor.of(JAVA_INT, JAVA_INT), Linker.Option.captureCallState("errno"))
                    .invoke(state, -1) + " " + state.get(JAVA_INT, 0);
        });
        show("struct", arena -> {
            MemoryLayout pair = MemoryLayout.structLayout(JAVA_LONG, JAVA_LONG);
            Object result = function("ldiv", FunctionDescriptor.of(pair, JAVA_LONG, JAVA_LONG)).invoke(arena, 47, 5);
            return Arrays.toString(((MemorySegment) result).toArray(JAVA_LONG));
        });
        show("qsort", arena -> {
            AddressLayout number = ADDRESS.withTargetLayout(JAVA_INT);
            MemorySegment numbers = arena.allocateFrom(JAVA_INT, 5, -1, 9, 3);
            function("qsort", FunctionDescriptor.ofVoid(ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS))
                    .invoke(numbers, 4, 4, stub("compare", FunctionDescriptor.of(JAVA_INT, number, number), arena));
            return Arrays.toString(numbers.toArray(JAVA_INT));
        });
        show("thread", arena -> {
            MemorySegment word = arena.allocate(JAVA_LONG);
            MemorySegment start = stub("onThread", FunctionDescriptor.of(ADDRESS, ADDRESS), arena);
            function("pthread_create", FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG))
                    .invoke(word, MemorySegment.NULL, start, 41);
            function("pthread_join", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, ADDRESS))
                    .invoke(word.get(JAVA_LONG, 0), word);
            return word.get(JAVA_LONG, 0) + " " + wasDaemon;
        });
        show("checked", arena -> stub("declaresFailure", FunctionDescriptor.ofVoid(), arena));
        show("absent", arena -> LINKER.defaultLookup().or(SymbolLookup.loaderLookup()).find("no_such_symbol"));
        show("library", arena -> SymbolLookup.libraryLookup("libm.so.6", arena).find("cos").isPresent());
    }

    public static void main(String[] args) {
        memory();
        calls();
    }
}
