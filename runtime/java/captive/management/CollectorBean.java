package captive.management;

import captive.annotation.Foreign;
import java.lang.management.GarbageCollectorMXBean;

final class CollectorBean extends Bean implements GarbageCollectorMXBean {
    static final CollectorBean INSTANCE = new CollectorBean();

    private CollectorBean() {
        super("type=GarbageCollector,name=Captive");
    }

    @Foreign("captive_collection_count")
    private static native long collections();

    @Foreign("captive_pause_nanos")
    private static native long pauseNanos();

    @Override
    public long getCollectionCount() {
        return collections();
    }

    @Override
    public long getCollectionTime() {
        return pauseNanos() / 1_000_000;
    }

    @Override
    public String getName() {
        return "Captive";
    }

    @Override
    public boolean isValid() {
        return true;
    }

    @Override
    public String[] getMemoryPoolNames() {
        return new String[0];
    }
}
