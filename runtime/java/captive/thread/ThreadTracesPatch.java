package captive.thread;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import captive.vm.StackTraces;

/** Stack traces of other threads. */
@Patch("java.lang.Thread")
final class ThreadTracesPatch {
    private static final int MOST_PHYSICAL_FRAMES = 2048;

    @Foreign(value = "captive_backtrace_of", borrows = true)
    private static native int backtraceOf(long handle, int[] frames, int capacity);

    /** Null if the thread is not alive. */
    private StackTraceElement[] trace() {
        ThreadPatch thread = Intrinsics.cast(this);
        if (thread == Threads.current()) {
            return new Exception().getStackTrace();
        }
        int[] frames = new int[MOST_PHYSICAL_FRAMES];
        long handle = thread.eetop;
        int count = handle == 0 ? 0 : backtraceOf(handle, frames, frames.length);
        // If the thread has ended meanwhile, the frames may be those of the next one with its handle.
        return thread.eetop == 0 ? null : StackTraces.elements(frames, count);
    }

    @Replace
    private static StackTraceElement[][] dumpThreads(Thread[] threads) {
        StackTraceElement[][] traces = new StackTraceElement[threads.length][];
        for (int i = 0; i < threads.length; i++) {
            traces[i] = Intrinsics.<ThreadTracesPatch>cast(threads[i]).trace();
        }
        return traces;
    }

    @Replace(optional = true)
    StackTraceElement[] asyncGetStackTrace() {
        return trace();
    }
}
