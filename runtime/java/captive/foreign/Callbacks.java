package captive.foreign;

import captive.annotation.Foreign;
import captive.thread.Threads;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** The runtime's stubs: the functions that C can be given, and what each of them runs. */
public final class Callbacks {
    public interface Handler {
        /** A JNI function gives the bits of its result; any other stores them. An exception ends the program. */
        long handle(int stub, Registers arguments) throws Throwable;
    }

    private static final int STUBS = 4096;
    private static final int STUB_BYTES = 16;
    /** The stubs below this one are JNI's. */
    public static final int THREAD_ENDS = 255;

    private static final AtomicReferenceArray<Handler> HANDLERS = new AtomicReferenceArray<>(STUBS);
    private static long firstStub;
    private static int lastGiven = THREAD_ENDS;

    private Callbacks() {}

    @Foreign(value = "captive_allow_callbacks", startsThreads = true)
    private static native long allowCallbacks();

    /** Must come before any code of a library runs. */
    public static synchronized void allow() {
        if (firstStub == 0) {
            firstStub = allowCallbacks();
        }
    }

    public static long install(int stub, Handler handler) {
        allow();
        HANDLERS.set(stub, handler);
        return firstStub + (long) stub * STUB_BYTES;
    }

    static synchronized long add(Handler handler) {
        for (int tried = THREAD_ENDS + 1; tried < STUBS; tried++) {
            lastGiven = lastGiven + 1 < STUBS ? lastGiven + 1 : THREAD_ENDS + 1;
            if (HANDLERS.get(lastGiven) == null) {
                return install(lastGiven, handler);
            }
        }
        throw new OutOfMemoryError("more than " + (STUBS - THREAD_ENDS - 1) + " upcall stubs; close their arenas");
    }

    static synchronized void remove(long address) {
        HANDLERS.set((int) ((address - firstStub) / STUB_BYTES), null);
    }

    /** The runtime calls this. An exception must not unwind the frames of C. */
    static void run(long record) {
        try {
            Registers arguments = new Registers(record);
            int stub = (int) arguments.word(Registers.TARGET);
            Handler handler = HANDLERS.get(stub);
            if (handler == null && stub == THREAD_ENDS) {
                Threads.detachCurrent();
                return;
            }
            if (handler == null) {
                throw new IllegalStateException("C called an upcall stub whose arena is closed");
            }
            long result = handler.handle(stub, arguments);
            if (stub < THREAD_ENDS) {
                arguments.setResult(result);
            }
        } catch (Throwable thrown) {
            try {
                thrown.printStackTrace();
                System.err.println("Unrecoverable uncaught exception encountered. The VM will now exit");
            } finally {
                System.exit(1);
            }
        }
    }
}
