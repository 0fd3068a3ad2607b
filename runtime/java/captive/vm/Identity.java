package captive.vm;

import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** Identity hashes and cloning. */
public final class Identity {
    private static final long STATUS_OFFSET = 4;
    private static final int HASH_SHIFT = 4;

    private Identity() {}

    @Foreign(value = "captive_identity_hash", borrows = true)
    private static native int assignHash(Object object);

    @Effects(caching = Caching.UNSEEN)
    static int hash(Object object) {
        int hash = Memory.getInt(object, STATUS_OFFSET) >>> HASH_SHIFT;
        return hash != 0 ? hash : assignHash(object);
    }

    @Patch("java.lang.Object")
    static final class ObjectPatch {
        @Replace(name = "hashCode")
        int identityHash() {
            return hash(this);
        }

        @Replace(name = "clone")
        Object shallowCopy() throws CloneNotSupportedException {
            Object self = this;
            if (!(self instanceof Cloneable)) {
                throw new CloneNotSupportedException(getClass().getName());
            }
            return Intrinsics.shallowCopy(this);
        }
    }
}
