package captive.foreign;

import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.thread.Threads;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/**
 * Keeps a shared arena from being freed under an access. A thread names the arena and then checks that it is open; the
 * closer marks it closed and then waits until no thread names it. One of the two must see the other's store.
 */
public final class SharedAccess {
    private SharedAccess() {}

    @Patch(value = "jdk.internal.foreign.SharedSession", onlyWith = Api.PRESENT)
    abstract static class SharedSession extends Api.Session {}

    /** A copy uses two arenas. */
    @Patch("java.lang.Thread")
    static final class AccessorPatch {
        volatile Object firstArena;
        volatile Object secondArena;
    }

    @Patch(value = "jdk.internal.misc.ScopedMemoryAccess", onlyWith = Api.PRESENT)
    static final class ScopedPatch {
        @Redirect("jdk.internal.foreign.MemorySessionImpl")
        static void checkValidStateRaw(Api.Session session) {
            enter(session);
            session.checkValidStateRaw();
        }

        @Replace
        void closeScope0(Api.Session session, Object error) {
            while (Threads.anyMatches(thread -> isUsing(Intrinsics.cast(thread), session))) {
                Thread.yield();
            }
        }
    }

    static boolean isUsing(AccessorPatch thread, Object session) {
        return thread.firstArena == session || thread.secondArena == session;
    }

    public static void enter(Object session) {
        if (session instanceof SharedSession shared && shared.isCloseable()) {
            AccessorPatch thread = Intrinsics.cast(Thread.currentThread());
            if (thread.firstArena == null) {
                thread.firstArena = session;
            } else {
                thread.secondArena = session;
            }
            Memory.fullFence();
        }
    }

    /** Ends the whole access. */
    public static void leave(Object session) {
        if (session instanceof SharedSession) {
            AccessorPatch thread = Intrinsics.cast(Thread.currentThread());
            thread.firstArena = null;
            thread.secondArena = null;
        }
    }
}
