package captive.management;

import captive.annotation.LooksUpForUser;
import captive.annotation.Patch;
import captive.annotation.RunTimeInit;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryUsage;
import java.lang.management.OperatingSystemMXBean;
import java.lang.management.RuntimeMXBean;
import java.lang.management.ThreadMXBean;
import java.lang.reflect.Method;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.MBeanServerFactory;
import javax.management.StandardMBean;

/** The JDK's MBean server, inside the process, with the beans that an executable has. */
@RunTimeInit
final class PlatformServer {
    static final MBeanServer INSTANCE = MBeanServerFactory.createMBeanServer();

    static {
        // The server calls these by reflection, so asking for them here keeps them.
        Method[][] unused = {
            RuntimeMXBean.class.getMethods(), MemoryMXBean.class.getMethods(), MemoryUsage.class.getMethods(),
            ThreadMXBean.class.getMethods(), OperatingSystemMXBean.class.getMethods(),
            GarbageCollectorMXBean.class.getMethods(),
        };
        register(RuntimeBean.INSTANCE, RuntimeMXBean.class);
        register(MemoryBean.INSTANCE, MemoryMXBean.class);
        register(ThreadsBean.INSTANCE, ThreadMXBean.class);
        register(SystemBean.INSTANCE, OperatingSystemMXBean.class);
        register(CollectorBean.INSTANCE, GarbageCollectorMXBean.class);
    }

    private PlatformServer() {}

    @Patch("com.sun.jmx.mbeanserver.MBeanIntrospector|com.sun.jmx.mbeanserver.DefaultMXBeanMappingFactory"
            + "|javax.management.JMX")
    @LooksUpForUser
    static final class IntrospectionPatch {}

    private static <T> void register(Bean bean, Class<T> type) {
        try {
            INSTANCE.registerMBean(new StandardMBean(type.cast(bean), type, true), bean.getObjectName());
        } catch (JMException impossible) {
            throw new AssertionError(impossible);
        }
    }
}
