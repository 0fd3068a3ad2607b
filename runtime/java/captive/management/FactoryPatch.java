package captive.management;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.MemoryMXBean;
import java.lang.management.OperatingSystemMXBean;
import java.lang.management.RuntimeMXBean;
import java.lang.management.ThreadMXBean;
import java.util.List;
import java.util.stream.Stream;

@Patch("java.lang.management.ManagementFactory")
final class FactoryPatch {
    @Replace(name = "<clinit>")
    private static void initialize() {}

    @Replace
    static RuntimeMXBean getRuntimeMXBean() {
        return RuntimeBean.INSTANCE;
    }

    @Replace
    static ThreadMXBean getThreadMXBean() {
        return ThreadsBean.INSTANCE;
    }

    @Replace
    static MemoryMXBean getMemoryMXBean() {
        return MemoryBean.INSTANCE;
    }

    @Replace
    static OperatingSystemMXBean getOperatingSystemMXBean() {
        return SystemBean.INSTANCE;
    }

    @Replace
    static List<GarbageCollectorMXBean> getGarbageCollectorMXBeans() {
        return List.of(CollectorBean.INSTANCE);
    }

    @Replace
    static List<Object> getMemoryManagerMXBeans() {
        return List.of(CollectorBean.INSTANCE);
    }

    @Replace
    static List<Object> getMemoryPoolMXBeans() {
        return List.of();
    }

    /** Null says that there is no just-in-time compiler. */
    @Replace
    static Object getCompilationMXBean() {
        return null;
    }

    @Replace(name = "getPlatformMXBean")
    static Object one(Class<?> type) {
        return all(type).stream().findFirst().orElseThrow(() -> Bean.unsupported(type.getName()));
    }

    @Replace(name = "getPlatformMXBeans")
    static List<?> all(Class<?> type) {
        return Stream.of(RuntimeBean.INSTANCE, ThreadsBean.INSTANCE, MemoryBean.INSTANCE, SystemBean.INSTANCE,
                CollectorBean.INSTANCE).filter(type::isInstance).toList();
    }

    @Replace
    static Object getPlatformMBeanServer() {
        return PlatformServer.INSTANCE;
    }
}
