package captive.management;

import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryUsage;

final class MemoryBean extends Bean implements MemoryMXBean {
    static final MemoryBean INSTANCE = new MemoryBean();

    private MemoryBean() {
        super("type=Memory");
    }

    @Override
    public MemoryUsage getHeapMemoryUsage() {
        Runtime runtime = Runtime.getRuntime();
        long total = runtime.totalMemory();
        long used = Math.max(0, total - runtime.freeMemory());
        return new MemoryUsage(0, used, total, Math.max(total, runtime.maxMemory()));
    }

    @Override
    public MemoryUsage getNonHeapMemoryUsage() {
        return new MemoryUsage(0, 0, 0, -1);
    }

    @Override
    public int getObjectPendingFinalizationCount() {
        return 0;
    }

    @Override
    public boolean isVerbose() {
        return RuntimeBean.INSTANCE.getInputArguments().contains("-verbose:gc");
    }

    @Override
    public void setVerbose(boolean value) {
        throw unsupported("setVerbose; put -verbose:gc in CAPTIVE_OPTIONS");
    }

    @Override
    public void gc() {
        System.gc();
    }
}
