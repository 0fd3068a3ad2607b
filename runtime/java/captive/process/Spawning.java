package captive.process;

import captive.annotation.Foreign;
import captive.posix.PlatformText;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.util.Arrays;

/** One call of {@code posix_spawnp}, which needs no helper program. */
final class Spawning {
    private static final int ENOEXEC = 8;
    private static final int SIGPIPE = 13;
    private static final int POSIX_SPAWN_SETSIGDEF = 4;
    private static final int POSIX_SPAWN_SETSIGMASK = 8;
    private static final int SIGNAL_SET_WORDS = 16;

    /** Both are opaque, and smaller than this. */
    private final long[] actions = new long[32];
    private final long[] attributes = new long[64];

    Spawning() {
        startActions(actions);
        startAttributes(attributes);
        // The child must not inherit what the runtime has blocked or ignored.
        long[] signals = new long[SIGNAL_SET_WORDS];
        setMask(attributes, signals);
        signals[0] = 1L << SIGPIPE - 1;
        setDefaults(attributes, signals);
        setFlags(attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    }

    @Foreign("captive_environment")
    static native long environment();

    @Foreign(value = "posix_spawn_file_actions_init", borrows = true)
    private static native int startActions(long[] actions);

    @Foreign(value = "posix_spawn_file_actions_destroy", borrows = true)
    private static native int endActions(long[] actions);

    @Foreign(value = "posix_spawn_file_actions_adddup2", borrows = true)
    private static native int addDuplicate(long[] actions, int fd, int target);

    @Foreign(value = "posix_spawn_file_actions_addclosefrom_np", borrows = true)
    private static native int addCloseFrom(long[] actions, int fd);

    @Foreign(value = "posix_spawn_file_actions_addchdir_np", borrows = true)
    private static native int addChangeFolder(long[] actions, byte[] path);

    @Foreign(value = "posix_spawnattr_init", borrows = true)
    private static native int startAttributes(long[] attributes);

    @Foreign(value = "posix_spawnattr_setsigmask", borrows = true)
    private static native int setMask(long[] attributes, long[] signals);

    @Foreign(value = "posix_spawnattr_setsigdefault", borrows = true)
    private static native int setDefaults(long[] attributes, long[] signals);

    @Foreign(value = "posix_spawnattr_setflags", borrows = true)
    private static native int setFlags(long[] attributes, int flags);

    @Foreign(value = "posix_spawnp", borrows = true)
    private static native int spawn(int[] pid, long program, long[] actions, long[] attributes, long[] arguments,
            long environment);

    void redirect(int fd, int target) {
        if (fd != target) {
            addDuplicate(actions, fd, target);
        }
    }

    /**
     * Returns the process, or the error number negated. The blocks hold C strings end to end; without a block of
     * variables or a folder, the child has this process's.
     */
    int start(byte[] program, byte[] arguments, byte[] variables, int variableCount, byte[] folder) {
        addCloseFrom(actions, 3);
        if (folder != null) {
            addChangeFolder(actions, folder);
        }
        long[] listed = variables == null ? null : pointers(variables, variableCount);
        long environment = listed == null ? environment() : Memory.elements(listed);
        byte[] command = joined(program, arguments);
        int result = run(command, environment);
        if (result == -ENOEXEC) {
            // A script without a first line that names its interpreter is the shell's.
            result = run(joined(PlatformText.encode("/bin/sh\0-c\0exec \"$0\" \"$@\""), command), environment);
        }
        endActions(actions);
        Intrinsics.keepAlive(variables);
        Intrinsics.keepAlive(listed);
        return result;
    }

    private int run(byte[] command, long environment) {
        int[] pid = new int[1];
        long[] words = pointers(command, Integer.MAX_VALUE);
        int error = spawn(pid, words[0], actions, attributes, words, environment);
        Intrinsics.keepAlive(command);
        return error == 0 ? pid[0] : -error;
    }

    private static byte[] joined(byte[] first, byte[] second) {
        byte[] both = Arrays.copyOf(first, first.length + second.length);
        System.arraycopy(second, 0, both, first.length, second.length);
        return both;
    }

    /** The address of each string in a block, then null. */
    private static long[] pointers(byte[] block, int limit) {
        int count = 0;
        for (byte letter : block) {
            count += letter == 0 && count < limit ? 1 : 0;
        }
        long[] pointers = new long[count + 1];
        for (int index = 0, offset = 0; index < count; index++, offset++) {
            pointers[index] = Memory.elements(block) + offset;
            while (block[offset] != 0) {
                offset++;
            }
        }
        return pointers;
    }
}
