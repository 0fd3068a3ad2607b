package captive.thread;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.vm.Intrinsics;

/** The constructors with which a JVM makes the first two groups. */
@Patch("java.lang.ThreadGroup")
final class ThreadGroupPatch {
    /** The system group. */
    @Alias
    ThreadGroupPatch() {}

    @Alias
    private ThreadGroupPatch(Void unchecked, ThreadGroup parent, String name) {}

    static ThreadGroup mainGroup(ThreadGroup system) {
        return Intrinsics.jdkHas("java.lang.Thread#holder")
                ? new ThreadGroup(system, "main")
                : Intrinsics.cast(new ThreadGroupPatch(null, system, "main"));
    }
}
