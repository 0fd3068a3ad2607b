package captive.vm;

import captive.annotation.NeverInline;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.foreign.Api;
import captive.foreign.SharedAccess;

/** Throws for an access to a mapped file that faulted. The runtime has passed over it and marked the thread. */
public final class MappingFaults {
    /** Where {@code ThreadState} keeps the mark. */
    private static final long MARK_OFFSET = 40;

    /** In a program that cannot map a file it is a constant, and the checks vanish. */
    private static boolean anyMapped;

    private MappingFaults() {}

    /** Buffers reach memory through this class, which ends each access with a reachability fence. */
    @Patch("jdk.internal.misc.ScopedMemoryAccess")
    static final class ScopedAccessPatch {
        @Redirect("java.lang.ref.Reference")
        static void reachabilityFence(Object scope) {
            Intrinsics.keepAlive(scope);
            if (Intrinsics.jdkHas(Api.PRESENT)) {
                SharedAccess.leave(scope);
            }
            check();
        }
    }

    public static void expect() {
        anyMapped = true;
    }

    static boolean arePossible() {
        return !Intrinsics.atBuildTime() && anyMapped;
    }

    /** The load is volatile so that it stays after the access. */
    public static void check() {
        if (arePossible() && Memory.getLongVolatile(null, Intrinsics.threadState() + MARK_OFFSET) != 0) {
            throw takeFault();
        }
    }

    @NeverInline
    private static InternalError takeFault() {
        Memory.putLong(null, Intrinsics.threadState() + MARK_OFFSET, 0);
        return new InternalError("a fault occurred in an unsafe memory access operation");
    }
}
