package captive.lang;

import captive.annotation.Alias;
import captive.annotation.ImmutableStatics;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.vm.Build;
import captive.vm.Intrinsics;
import captive.vm.UnsafePatch;

/** Lets common initialisers of the JDK run at build time. */
final class BuildTimePatch {
    private BuildTimePatch() {}

    @Patch("java.lang.ThreadLocal")
    static final class ThreadLocalPatch {
        @Original(name = "nextHashCode")
        private static native int nextInSequence();

        @Replace
        private static int nextHashCode() {
            return Intrinsics.atBuildTime() ? new Object().hashCode() : nextInSequence();
        }
    }

    @Patch("jdk.internal.misc.VM")
    static final class SavedPropertyPatch {
        private static final String CACHE_LIMIT = "java.lang.Integer.IntegerCache.high";

        @Original(name = "getSavedProperty")
        private static native String savedAtStartUp(String name);

        /** The optimizer relies on the bounds of the cache of boxes, so they are fixed by the build. */
        @Replace
        static String getSavedProperty(String name) {
            if (!name.equals(CACHE_LIMIT)) {
                return savedAtStartUp(name);
            }
            String[] properties = Build.properties();
            for (int i = 0; i < properties.length; i += 2) {
                if (properties[i].equals(CACHE_LIMIT)) {
                    return properties[i + 1];
                }
            }
            return null;
        }
    }

    @Patch("java.util.concurrent.ConcurrentHashMap")
    static final class ConcurrentHashMapPatch {
        /** The count only sizes the strides of a resize and the stripes of the size counter. */
        private static final int ASSUMED_PROCESSORS = 16;

        @Redirect("java.lang.Runtime")
        private static int availableProcessors(Runtime runtime) {
            return ASSUMED_PROCESSORS;
        }
    }

    /** The nodes that end every pattern. */
    @Patch("java.util.regex.Pattern")
    @ImmutableStatics
    static final class PatternPatch {}

    /** The JDK's initialiser finds the offset of {@code seed} by reflection, which every user would then pay for. */
    @Patch("java.util.Random")
    static final class RandomPatch {
        @Alias private static Object seedUniquifier;
        @Alias private static Object serialPersistentFields;
        @Alias private static UnsafePatch unsafe;
        @Alias private static long seedOffset;

        @Replace(name = "<clinit>")
        private static void initialize() {
            seedUniquifier = new java.util.concurrent.atomic.AtomicLong(8682522807148012L);
            serialPersistentFields = new java.io.ObjectStreamField[] {
                new java.io.ObjectStreamField("seed", long.class),
                new java.io.ObjectStreamField("nextNextGaussian", double.class),
                new java.io.ObjectStreamField("haveNextNextGaussian", boolean.class)
            };
            unsafe = UnsafePatch.getUnsafe();
            seedOffset = unsafe.objectFieldOffset(java.util.Random.class, "seed");
        }
    }
}
