package captive.system;

import captive.annotation.Patch;
import captive.annotation.Replace;
import java.nio.ByteBuffer;

/** The library's counters are kept in the heap, as no tool can attach to read them. */
@Patch("jdk.internal.perf.Perf")
final class PerformanceCountersPatch {
    @Replace
    ByteBuffer createLong(String name, int variability, int units, long value) {
        return ByteBuffer.allocate(Long.BYTES).putLong(0, Long.reverseBytes(value));
    }
}
