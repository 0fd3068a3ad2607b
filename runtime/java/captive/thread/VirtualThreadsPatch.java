package captive.thread;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/**
 * The natives that came to {@code Thread} with virtual threads. Told that there are no continuations, the JDK binds
 * each virtual thread to a thread of the system.
 */
@Patch(value = "java.lang.Thread", onlyWith = "java.lang.Thread#holder")
final class VirtualThreadsPatch {
    private Object[] scopedValues;

    @Patch(value = "jdk.internal.vm.ContinuationSupport", onlyWith = "jdk.internal.vm.ContinuationSupport")
    static final class ContinuationSupportPatch {
        @Replace
        private static boolean isSupported0() {
            return false;
        }
    }

    /** The JDK keeps this counter in the memory of the JVM. */
    @Patch(value = "java.lang.Thread$ThreadIdentifiers", onlyWith = "java.lang.Thread$ThreadIdentifiers")
    static final class IdentifiersPatch {
        @Replace(name = "<clinit>")
        static void initialize() {}

        @Replace
        static long next() {
            return Counters.nextIdentifier();
        }
    }

    static final class Counters {
        private static final long LARGEST_MAIN_IDENTIFIER = 3;

        private static long identifiers;
        private static int names;

        static synchronized long nextIdentifier() {
            return LARGEST_MAIN_IDENTIFIER + ++identifiers;
        }

        static synchronized int nextName() {
            return names++;
        }
    }

    /** The JDK finds its counter by reflection, which every program with a thread would then carry. */
    @Replace
    static String genThreadName() {
        return "Thread-".concat(Integer.toString(Counters.nextName()));
    }

    @Replace
    static Thread currentCarrierThread() {
        return Thread.currentThread();
    }

    @Replace
    private static void yield0() {
        ThreadPatch.yieldProcessor();
    }

    @Replace(optional = true)
    private static void sleep0(long nanos) throws InterruptedException {
        Parking.sleep(nanos);
    }

    @Replace(optional = true)
    private static void sleepNanos0(long nanos) throws InterruptedException {
        Parking.sleep(nanos);
    }

    @Replace
    Thread.State threadState() {
        return Intrinsics.<ThreadPatch>cast(this).liveState();
    }

    @Replace
    static Object[] scopedValueCache() {
        return Intrinsics.<VirtualThreadsPatch>cast(Threads.current()).scopedValues;
    }

    @Replace
    static void setScopedValueCache(Object[] cache) {
        Intrinsics.<VirtualThreadsPatch>cast(Threads.current()).scopedValues = cache;
    }

    /** It is asked only after the JVM has dropped the bindings from the thread, which never happens here. */
    @Replace
    static Object findScopedValueBindings() {
        return null;
    }

    @Replace
    static void ensureMaterializedForStackWalk(Object bindings) {}
}
