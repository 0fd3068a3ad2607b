package captive.management;

import captive.annotation.Foreign;
import captive.posix.Clocks;
import captive.thread.Threads;
import java.lang.management.ThreadInfo;
import java.util.Arrays;
import java.util.stream.Stream;

/** Counts threads and times the current one. It reports all that is optional as unsupported. */
final class ThreadsBean extends Bean implements com.sun.management.ThreadMXBean {
    static final ThreadsBean INSTANCE = new ThreadsBean();
    private static final int THREAD_CLOCK = 3;
    private static final int USAGE_OF_THREAD = 1;
    private static final int USAGE_WORDS = 18;

    private volatile boolean isTimed = true;

    private ThreadsBean() {
        super("type=Threading");
    }

    @Foreign(value = "getrusage", borrows = true)
    private static native int readUsage(int who, long[] usage);

    @Override
    public long getCurrentThreadCpuTime() {
        return isTimed ? Clocks.nanoseconds(THREAD_CLOCK) : -1;
    }

    @Override
    public long getCurrentThreadUserTime() {
        long[] usage = new long[USAGE_WORDS];
        return isTimed && readUsage(USAGE_OF_THREAD, usage) == 0 ? usage[0] * 1_000_000_000 + usage[1] * 1000 : -1;
    }

    @Override
    public long getThreadCpuTime(long id) {
        requireCurrent(id);
        return getCurrentThreadCpuTime();
    }

    @Override
    public long getThreadUserTime(long id) {
        requireCurrent(id);
        return getCurrentThreadUserTime();
    }

    @Override
    public long[] getThreadCpuTime(long[] ids) {
        return Arrays.stream(ids).map(this::getThreadCpuTime).toArray();
    }

    @Override
    public long[] getThreadUserTime(long[] ids) {
        return Arrays.stream(ids).map(this::getThreadUserTime).toArray();
    }

    @Override
    public boolean isCurrentThreadCpuTimeSupported() {
        return true;
    }

    @Override
    public boolean isThreadCpuTimeEnabled() {
        return isTimed;
    }

    @Override
    public void setThreadCpuTimeEnabled(boolean enable) {
        isTimed = enable;
    }

    @Override
    public int getThreadCount() {
        return Threads.platformThreads().length;
    }

    @Override
    public int getDaemonThreadCount() {
        return (int) Stream.of(Threads.platformThreads()).filter(Thread::isDaemon).count();
    }

    @Override
    public long[] getAllThreadIds() {
        return Stream.of(Threads.platformThreads()).mapToLong(Thread::getId).toArray();
    }

    @Override
    public boolean isThreadCpuTimeSupported() {
        return false;
    }

    @Override
    public boolean isThreadContentionMonitoringSupported() {
        return false;
    }

    @Override
    public boolean isObjectMonitorUsageSupported() {
        return false;
    }

    @Override
    public boolean isSynchronizerUsageSupported() {
        return false;
    }

    @Override
    public boolean isThreadAllocatedMemorySupported() {
        return false;
    }

    @Override
    public boolean isThreadContentionMonitoringEnabled() {
        throw unsupported("contention monitoring");
    }

    @Override
    public void setThreadContentionMonitoringEnabled(boolean enable) {
        throw unsupported("contention monitoring");
    }

    @Override
    public boolean isThreadAllocatedMemoryEnabled() {
        throw unsupported("allocation by thread; build with --instrument");
    }

    @Override
    public void setThreadAllocatedMemoryEnabled(boolean enable) {
        throw unsupported("allocation by thread; build with --instrument");
    }

    @Override
    public long getThreadAllocatedBytes(long id) {
        throw unsupported("allocation by thread; build with --instrument");
    }

    @Override
    public long[] getThreadAllocatedBytes(long[] ids) {
        throw unsupported("allocation by thread; build with --instrument");
    }

    @Override
    public int getPeakThreadCount() {
        throw unsupported("the history of threads");
    }

    @Override
    public void resetPeakThreadCount() {
        throw unsupported("the history of threads");
    }

    @Override
    public long getTotalStartedThreadCount() {
        throw unsupported("the history of threads");
    }

    @Override
    public long[] findMonitorDeadlockedThreads() {
        throw unsupported("deadlock detection");
    }

    @Override
    public long[] findDeadlockedThreads() {
        throw unsupported("deadlock detection");
    }

    @Override
    public ThreadInfo getThreadInfo(long id) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    @Override
    public ThreadInfo getThreadInfo(long id, int depth) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    @Override
    public ThreadInfo[] getThreadInfo(long[] ids) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    @Override
    public ThreadInfo[] getThreadInfo(long[] ids, int depth) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    @Override
    public ThreadInfo[] getThreadInfo(long[] ids, boolean monitors, boolean synchronizers) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    @Override
    public ThreadInfo[] dumpAllThreads(boolean monitors, boolean synchronizers) {
        throw unsupported("ThreadInfo; use Thread.getAllStackTraces");
    }

    private static void requireCurrent(long id) {
        if (id != Thread.currentThread().getId()) {
            throw unsupported("other threads' processor time");
        }
    }
}
