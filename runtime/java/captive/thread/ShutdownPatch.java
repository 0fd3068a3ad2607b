package captive.thread;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** The end of the process. */
@Patch("java.lang.Shutdown")
final class ShutdownPatch {
    @Alias
    static native void shutdown();

    @Original(name = "add")
    private static native void register(int slot, boolean evenInProgress, Runnable hook);

    @Foreign("captive_exit")
    private static native void exitProcess(int status);

    @Replace
    static void add(int slot, boolean evenInProgress, Runnable hook) {
        register(slot, evenInProgress, hook);
        Signals.TerminatorPatch.install();
    }

    @Replace
    static void beforeHalt() {}

    @Replace
    static void halt0(int status) {
        exitProcess(status);
    }

    /** A debugging aid that would bring all of logging into every program that calls {@code exit}. */
    @Replace(optional = true)
    private static void logRuntimeExit(int status) {}
}
