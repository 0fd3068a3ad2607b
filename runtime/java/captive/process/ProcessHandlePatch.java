package captive.process;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Errno;
import captive.posix.FileNames;

/** Waits for, finds and stops processes. A start time of zero matches any. */
@Patch("java.lang.ProcessHandleImpl")
final class ProcessHandlePatch {
    @Alias static int NOT_A_CHILD;

    @Foreign
    private static native int getpid();

    @Foreign
    private static native int kill(int pid, int signal);

    @Foreign(value = "captive_blocking_waitid", borrows = true)
    private static native int waitid(int kind, int pid, int[] information, int options);

    @Replace
    private static void initNative() {}

    @Replace
    private static long getCurrentPid0() {
        return getpid();
    }

    @Replace
    private static int waitForProcessExit0(long pid, boolean reap) {
        final int byPid = 1, onExit = 4, leaveWaitable = 0x1000000;
        final int cause = 2, status = 6, exited = 1, signalled = 0x80;
        int[] information = new int[32];
        int result;
        do {
            result = waitid(byPid, (int) pid, information, reap ? onExit : onExit | leaveWaitable);
        } while (Errno.interrupted(result));
        if (result == -1) {
            return Errno.get() == Errno.ECHILD ? NOT_A_CHILD : -1;
        }
        return information[cause] == exited ? information[status] : information[status] + signalled;
    }

    @Replace
    private static long isAlive0(long pid) {
        ProcessStatus status = ProcessStatus.of(pid);
        return status == null ? -1 : status.startTime();
    }

    @Replace
    private static long parent0(long pid, long startTime) {
        ProcessStatus status = ProcessStatus.of(pid);
        return status == null || startTime != 0 && startTime != status.startTime() ? -1 : status.parent();
    }

    @Replace
    private static boolean destroy0(long pid, long startTime, boolean forcibly) {
        final int sigkill = 9, sigterm = 15;
        return (startTime == 0 || startTime == isAlive0(pid)) && kill((int) pid, forcibly ? sigkill : sigterm) == 0;
    }

    /** Lists the children of a process, or all processes for zero. Returns their number, even if they do not fit. */
    @Replace
    private static int getProcessPids0(long parent, long[] pids, long[] parents, long[] startTimes) {
        String[] names = FileNames.list("/proc");
        if (names == null) {
            throw new RuntimeException("Unable to open /proc");
        }
        int count = 0;
        for (String name : names) {
            long pid = name.charAt(0) >= '1' && name.charAt(0) <= '9' ? Long.parseLong(name) : 0;
            ProcessStatus status = pid == 0 ? null : ProcessStatus.of(pid);
            if (status == null || parent != 0 && parent != status.parent() || count++ >= pids.length) {
                continue;
            }
            pids[count - 1] = pid;
            if (parents != null) {
                parents[count - 1] = status.parent();
            }
            if (startTimes != null) {
                startTimes[count - 1] = status.startTime();
            }
        }
        return count;
    }
}
