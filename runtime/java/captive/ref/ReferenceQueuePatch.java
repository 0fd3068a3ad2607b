package captive.ref;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/** Brings a queue up to date when it is looked at. */
@Patch("java.lang.ref.ReferenceQueue")
class ReferenceQueuePatch {
    @Alias static ReferenceQueuePatch NULL;
    @Alias static ReferenceQueuePatch NULL_QUEUE;
    @Alias static ReferenceQueuePatch ENQUEUED;

    static ReferenceQueuePatch none() {
        return Intrinsics.jdkHas("java.lang.ref.ReferenceQueue#NULL_QUEUE") ? NULL_QUEUE : NULL;
    }

    @Alias
    native boolean enqueue(ReferencePatch reference);

    @Original(name = "poll")
    private native ReferencePatch pollEnqueued();

    @Original(name = "remove")
    private native ReferencePatch awaitEnqueued() throws InterruptedException;

    @Original(name = "remove")
    private native ReferencePatch awaitEnqueued(long millis) throws InterruptedException;

    @Replace
    public ReferencePatch poll() {
        PendingReferences.process();
        return pollEnqueued();
    }

    @Replace
    public ReferencePatch remove() throws InterruptedException {
        PendingReferences.startHandler();
        return awaitEnqueued();
    }

    @Replace
    public ReferencePatch remove(long millis) throws InterruptedException {
        PendingReferences.startHandler();
        return awaitEnqueued(millis);
    }
}
