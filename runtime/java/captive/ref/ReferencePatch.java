package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Opaque;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/** The collector clears {@code referent}, and adds the reference to the pending list if {@code discovered} is set. */
@Patch("java.lang.ref.Reference")
class ReferencePatch {
    @Alias @Opaque Object referent;
    @Alias @Opaque ReferencePatch discovered;
    @Alias volatile ReferenceQueuePatch queue;

    @Patch("java.lang.ref.PhantomReference")
    static final class PhantomPatch {
        @Replace
        private boolean refersTo0(Object object) {
            return Intrinsics.<ReferencePatch>cast(this).referent == object;
        }

        @Replace(optional = true)
        private void clear0() {
            Intrinsics.<ReferencePatch>cast(this).referent = null;
        }
    }

    @Replace
    ReferencePatch(Object referent, ReferenceQueuePatch queue) {
        this.referent = referent;
        if (queue == null) {
            this.queue = ReferenceQueuePatch.none();
        } else {
            this.queue = queue;
            discovered = this;
            // Otherwise references whose queues nobody polls would gather on the pending list.
            PendingReferences.process();
        }
    }

    /** The JDK's would start the handler thread. */
    @Replace(name = "<clinit>")
    static void initialize() {}

    @Replace
    private boolean refersTo0(Object object) {
        return referent == object;
    }

    @Replace
    private void clear0() {
        referent = null;
    }

    @Replace
    public boolean isEnqueued() {
        PendingReferences.process();
        return queue == ReferenceQueuePatch.ENQUEUED;
    }

    @Replace
    public static void reachabilityFence(Object object) {
        Intrinsics.keepAlive(object);
    }
}
