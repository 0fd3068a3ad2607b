package captive.jni;

import captive.annotation.Foreign;
import captive.foreign.Callbacks;
import captive.foreign.Registers;
import captive.thread.Threads;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/**
 * The {@code JNIEnv} and the {@code JavaVM}. A function's stub has its index in {@code jni.h} as its number. All
 * threads share one {@code JNIEnv}, since each finds its state through its {@code Thread}.
 */
final class FunctionTable implements Callbacks.Handler {
    static final int OK = 0;
    static final int ERROR = -1;
    private static final int WRONG_VERSION = -3;

    private static final int FUNCTIONS = 236;
    /** The runtime knows two of the stubs from here on, which it answers for a thread that is not attached. */
    private static final int FIRST_OF_MACHINE = 240;
    private static final int ATTACH = FIRST_OF_MACHINE + 4;
    private static final int DETACH = FIRST_OF_MACHINE + 5;
    private static final int GET_ENVIRONMENT = FIRST_OF_MACHINE + 6;
    private static final int ATTACH_AS_DAEMON = FIRST_OF_MACHINE + 7;

    static final long ENVIRONMENT = table(0, FUNCTIONS);
    static final long MACHINE = table(FIRST_OF_MACHINE, ATTACH_AS_DAEMON + 1);

    static {
        Callbacks.install(Callbacks.THREAD_ENDS, (stub, arguments) -> detach());
    }

    @Foreign
    private static native long malloc(long bytes);

    static long allocate(long bytes) {
        long address = malloc(Math.max(1, bytes));
        if (address == 0) {
            throw new OutOfMemoryError("cannot allocate " + bytes + " bytes for JNI");
        }
        return address;
    }

    /** A pointer to a pointer to the functions. */
    private static long table(int first, int end) {
        long table = allocate((long) (1 + end - first) * Long.BYTES);
        Memory.putLong(null, table, table + Long.BYTES);
        for (int stub = first; stub < end; stub++) {
            long function = Callbacks.install(stub, new FunctionTable());
            Memory.putLong(null, table + (long) (1 + stub - first) * Long.BYTES, function);
        }
        return table;
    }

    static int version() {
        return Intrinsics.jdkHas("java.lang.classfile.ClassFile#JAVA_24_VERSION") ? 0x180000
                : Intrinsics.jdkHas("java.lang.Thread#isVirtual") ? 0x150000 : 0xa0000;
    }

    static boolean supports(int version) {
        return switch (version) {
            case 0x10001, 0x10002, 0x10004, 0x10006, 0x10008, 0x90000, 0xa0000, 0x130000, 0x140000, 0x150000,
                    0x180000 -> version <= version();
            default -> false;
        };
    }

    @Override
    public long handle(int stub, Registers arguments) {
        arguments.take(false);
        if (stub >= FIRST_OF_MACHINE) {
            return callMachine(stub, arguments.take(false), arguments.take(false));
        }
        if (!Threads.hasCurrent()) {
            Threads.attachCurrent(null, null, true);
            throw new IllegalStateException("C used a JNIEnv on a thread that it has not attached");
        }
        Environment environment = Environment.current();
        try {
            return new Request(environment, arguments).answer(stub);
        } catch (Throwable thrown) {
            environment.pending = thrown;
            return Request.failure(stub);
        }
    }

    private static int callMachine(int stub, long result, long second) {
        switch (stub) {
            case DETACH -> {
                return Environment.current().isInNativeMethod() ? ERROR : detach();
            }
            case GET_ENVIRONMENT -> {
                Memory.putLong(null, result, supports((int) second) ? ENVIRONMENT : 0);
                return supports((int) second) ? OK : WRONG_VERSION;
            }
            case ATTACH, ATTACH_AS_DAEMON -> {
                if (!Threads.hasCurrent()) {
                    attach(second, stub == ATTACH_AS_DAEMON);
                }
                Memory.putLong(null, result, ENVIRONMENT);
                return OK;
            }
            // A library cannot destroy the machine that has loaded it.
            default -> {
                return ERROR;
            }
        }
    }

    private static int detach() {
        Environment.current().monitors.exitAll();
        return Threads.detachCurrent() ? OK : ERROR;
    }

    /** The options are null, or a {@code JavaVMAttachArgs}: a version, a name and a group. */
    private static void attach(long options, boolean isDaemon) {
        boolean hasOptions = options != 0 && supports(Memory.getInt(null, options));
        String name = hasOptions ? Texts.read(Memory.getLong(null, options + Long.BYTES)) : null;
        long group = hasOptions ? Memory.getLong(null, options + 2 * Long.BYTES) : 0;
        Threads.attachCurrent((ThreadGroup) new Environment().object(group), name, isDaemon);
    }
}
