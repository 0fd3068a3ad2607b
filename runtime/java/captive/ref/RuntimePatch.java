package captive.ref;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** What {@code Runtime} says about the heap and the processors. */
@Patch("java.lang.Runtime")
final class RuntimePatch {
    @Foreign("captive_collect")
    private static native void collect();

    @Foreign("captive_heap_max")
    private static native long heapMax();

    @Foreign("captive_heap_total")
    private static native long heapTotal();

    @Foreign("captive_heap_free")
    private static native long heapFree();

    @Foreign("captive_processor_count")
    private static native int processorCount();

    @Replace
    public void gc() {
        collect();
        PendingReferences.process();
        CommonCleaner.runDueActions();
    }

    @Replace
    public long maxMemory() {
        return heapMax();
    }

    @Replace
    public long totalMemory() {
        return heapTotal();
    }

    @Replace
    public long freeMemory() {
        return heapFree();
    }

    @Replace
    public int availableProcessors() {
        return processorCount();
    }
}
