package captive.process;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.io.FileStreams;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.vm.Intrinsics;
import java.io.IOException;
import java.util.Arrays;

/** Starts a process. */
@Patch("java.lang.ProcessImpl")
final class ProcessPatch {
    @Replace
    private static void init() {}

    /** Each of the three streams is a descriptor for the child, or -1 for a pipe; it comes back as our end, or -1. */
    @Replace
    private int forkAndExec(int mechanism, byte[] helper, byte[] program, byte[] arguments, int argumentCount,
            byte[] variables, int variableCount, byte[] folder, int[] streams, boolean mergeErrors) throws IOException {
        int[] ours = {-1, -1, -1};
        int[] theirs = {-1, -1, -1};
        try {
            for (int stream = 0; stream < streams.length; stream++) {
                if (streams[stream] == -1) {
                    int[] ends = new int[2];
                    Errno.check(Descriptors.pipe2(ends, Descriptors.O_CLOEXEC));
                    ours[stream] = ends[stream == 0 ? 1 : 0];
                    theirs[stream] = ends[stream == 0 ? 0 : 1];
                }
            }
            Spawning spawning = new Spawning();
            for (int stream = 0; stream < streams.length; stream++) {
                spawning.redirect(stream == 2 && mergeErrors ? 1 : Math.max(streams[stream], theirs[stream]), stream);
            }
            int pid = spawning.start(program, arguments, variables, variableCount, folder);
            if (pid < 0) {
                throw new IOException(describeFailure(-pid));
            }
            System.arraycopy(ours, 0, streams, 0, ours.length);
            Arrays.fill(ours, -1);
            return pid;
        } finally {
            for (int stream = 0; stream < streams.length; stream++) {
                FileStreams.close(ours[stream]);
                FileStreams.close(theirs[stream]);
            }
        }
    }

    /** JDK 25 changed the wording, and is the first to have the class that is tested for. */
    private static String describeFailure(int error) {
        return Intrinsics.jdkHas("java.lang.IO")
                ? "Exec failed, error: " + error + " (" + Errno.message(error) + ") "
                : "error=" + error + ", " + Errno.message(error);
    }
}
