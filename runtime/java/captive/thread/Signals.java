package captive.thread;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/**
 * Signals handled in Java. That takes a thread, so it begins only with the first shutdown hook or handler; until then
 * the runtime answers SIGHUP, SIGINT and SIGTERM by exiting.
 */
final class Signals implements Runnable {
    /** In the order of their numbers, from one. */
    private static final String NAMES = "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM "
            + "STKFLT CHLD CONT STOP TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS";

    private Signals() {}

    @Patch("java.lang.Terminator")
    static final class TerminatorPatch {
        @Original(name = "setup")
        static native void install();

        @Replace
        static void setup() {}
    }

    @Patch("jdk.internal.misc.Signal$Handler")
    interface Handler {}

    @Patch("jdk.internal.misc.Signal")
    static final class SignalPatch {
        /** Guarded by the class's monitor. */
        private static boolean hasDispatcher;

        @Alias
        static native void dispatch(int number);

        @Original(name = "handle")
        private static native Handler replaceHandler(SignalPatch signal, Handler handler);

        @Replace
        public static Handler handle(SignalPatch signal, Handler handler) {
            synchronized (SignalPatch.class) {
                TerminatorPatch.install();
                Handler previous = replaceHandler(signal, handler);
                if (!hasDispatcher) {
                    hasDispatcher = true;
                    Threads.startSystemThread("Signal Dispatcher", new Signals());
                }
                return previous;
            }
        }

        @Replace
        private static int findSignal0(String name) {
            int start = 0;
            for (int number = 1; start < NAMES.length(); number++) {
                int space = NAMES.indexOf(' ', start);
                int end = space < 0 ? NAMES.length() : space;
                if (NAMES.substring(start, end).equals(name)) {
                    return number;
                }
                start = end + 1;
            }
            return -1;
        }

        @Replace
        private static long handle0(int number, long action) {
            return setAction(number, (int) action);
        }

        @Replace
        private static void raise0(int number) {
            raise(number);
        }
    }

    @Foreign("captive_set_signal_action")
    static native int setAction(int number, int action);

    @Foreign("captive_next_signal")
    private static native int nextSignal();

    @Foreign
    static native int raise(int number);

    @Override
    public void run() {
        while (true) {
            int number = nextSignal();
            // A signal may arrive while its handler is still being recorded.
            synchronized (SignalPatch.class) {
                SignalPatch.dispatch(number);
            }
        }
    }
}
