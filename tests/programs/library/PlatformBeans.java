// The beans that programs use to measure themselves.
// flags: -O0
import java.lang.management.*;
import java.util.Arrays;

public class PlatformBeans {
    static long collections() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream().mapToLong(it -> it.getCollectionCount()).sum();
    }

    public static void main(String[] args) throws InterruptedException {
        RuntimeMXBean runtime = ManagementFactory.getRuntimeMXBean();
        long uptime = runtime.getUptime();
        Thread.sleep(20);
        System.out.println(runtime.getUptime() >= uptime + 19 && runtime.getStartTime() < System.currentTimeMillis());
        System.out.println(runtime.getName().startsWith(ProcessHandle.current().pid() + "@"));
        System.out.println(runtime.getSpecVersion() + " " + runtime.getSystemProperties().get("file.separator"));

        long before = collections();
        MemoryMXBean memory = ManagementFactory.getPlatformMXBean(MemoryMXBean.class);
        memory.gc();
        System.out.println(collections() > before);
        System.out.println(memory.getHeapMemoryUsage().getUsed() > 0);

        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        long id = Thread.currentThread().getId();
        System.out.println(threads.getCurrentThreadCpuTime() > 0 && threads.getThreadUserTime(id) >= 0);
        System.out.println(Arrays.stream(threads.getAllThreadIds()).anyMatch(it -> it == id));

        OperatingSystemMXBean system = ManagementFactory.getOperatingSystemMXBean();
        System.out.println(system.getName() + " " + system.getArch() + " " + (system.getSystemLoadAverage() >= 0));
    }
}
