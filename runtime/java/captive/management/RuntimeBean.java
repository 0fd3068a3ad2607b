package captive.management;

import captive.annotation.Foreign;
import java.lang.management.RuntimeMXBean;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

final class RuntimeBean extends Bean implements RuntimeMXBean {
    static final RuntimeBean INSTANCE = new RuntimeBean();

    private RuntimeBean() {
        super("type=Runtime");
    }

    @Foreign("getpid")
    private static native int processId();

    @Foreign("captive_uptime_nanos")
    private static native long uptimeNanos();

    @Foreign(value = "gethostname", borrows = true)
    private static native int hostName(byte[] name, long capacity);

    @Override
    public long getPid() {
        return processId();
    }

    @Override
    public String getName() {
        byte[] name = new byte[256];
        boolean isKnown = hostName(name, name.length - 1) == 0;
        return processId() + "@" + (isKnown ? new String(name, StandardCharsets.UTF_8).trim() : "localhost");
    }

    @Override
    public long getUptime() {
        return uptimeNanos() / 1_000_000;
    }

    @Override
    public long getStartTime() {
        return Start.MILLIS;
    }

    @Override
    public List<String> getInputArguments() {
        String options = System.getenv("CAPTIVE_OPTIONS");
        return options == null || options.isBlank() ? List.of() : List.of(options.trim().split(" +"));
    }

    @Override
    public Map<String, String> getSystemProperties() {
        Map<String, String> all = new HashMap<>();
        System.getProperties().stringPropertyNames().forEach(name -> all.put(name, System.getProperty(name)));
        return all;
    }

    @Override
    public String getVmName() {
        return System.getProperty("java.vm.name");
    }

    @Override
    public String getVmVendor() {
        return System.getProperty("java.vm.vendor");
    }

    @Override
    public String getVmVersion() {
        return System.getProperty("java.vm.version");
    }

    @Override
    public String getSpecName() {
        return System.getProperty("java.vm.specification.name");
    }

    @Override
    public String getSpecVendor() {
        return System.getProperty("java.vm.specification.vendor");
    }

    @Override
    public String getSpecVersion() {
        return System.getProperty("java.vm.specification.version");
    }

    @Override
    public String getClassPath() {
        return System.getProperty("java.class.path");
    }

    @Override
    public String getLibraryPath() {
        return System.getProperty("java.library.path");
    }

    @Override
    public String getManagementSpecVersion() {
        throw unsupported("the JVM's management interface");
    }

    @Override
    public boolean isBootClassPathSupported() {
        return false;
    }

    @Override
    public String getBootClassPath() {
        throw unsupported("a boot class path");
    }

    private static final class Start {
        static final long MILLIS = System.currentTimeMillis() - INSTANCE.getUptime();
    }
}
