package captive.vm;

import captive.annotation.Foreign;
import captive.loading.Loaders;
import captive.posix.PlatformText;
import captive.thread.Threads;

/** Starts the library, runs {@code main} and ends the process. */
final class Boot {
    private Boot() {}

    @Foreign("captive_argument_count")
    private static native int argumentCount();

    @Foreign("captive_argument")
    private static native long argument(int index);

    @Foreign("captive_exit")
    private static native void exit(int status);

    static void boot() {
        Errors.prepare();
        Threads.attachMain();
        SystemCorePatch.initPhase1();
        MachineStatePatch.initLevel(MachineStatePatch.BOOTED);
        Loaders.giveToMainThread();
        String[] arguments = new String[argumentCount() - 1];
        for (int i = 0; i < arguments.length; i++) {
            arguments[i] = PlatformText.at(argument(i + 1));
        }
        int status = 0;
        try {
            Intrinsics.runMain(arguments);
        } catch (Throwable uncaught) {
            Threads.dispatchUncaught(uncaught);
            status = 1;
        }
        Threads.finishMain();
        exit(status);
    }
}
