package captive.lang;

import captive.annotation.Alias;
import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Patch;
import captive.annotation.PlainValue;
import captive.annotation.UsualReceiver;

/** What the analyses are told about the classes and methods of the JDK that the overlay otherwise leaves alone. */
final class EffectsPatch {
    private EffectsPatch() {}

    @Patch("java.util.ArrayList|java.util.ArrayList$Itr")
    @UsualReceiver
    static final class ListPatch {}

    @Patch("java.lang.String")
    @PlainValue
    @UsualReceiver
    static final class TextPatch {
        @Alias
        @Effects(caching = Caching.CONCURRENT)
        @Override
        public native int hashCode();
    }

    @Patch("java.lang.Boolean|java.lang.Byte|java.lang.Float|java.lang.Double")
    @PlainValue
    static final class BoxPatch {}

    @Patch("java.lang.Character")
    @PlainValue
    static final class CharacterPatch {
        @Alias
        @Effects(boxesCachedFrom = 0)
        static native Character valueOf(char value);
    }

    @Patch("java.lang.Short")
    @PlainValue
    static final class ShortPatch {
        @Alias
        @Effects(boxesCachedFrom = -128)
        static native Short valueOf(short value);
    }

    @Patch("java.lang.Integer")
    @PlainValue
    static final class IntegerPatch {
        @Alias
        @Effects(boxesCachedFrom = -128)
        static native Integer valueOf(int value);
    }

    @Patch("java.lang.Long")
    @PlainValue
    static final class LongPatch {
        @Alias
        @Effects(boxesCachedFrom = -128)
        static native Long valueOf(long value);
    }

    @Patch("java.util.HashMap|java.util.concurrent.ConcurrentHashMap")
    static final class HashMapPatch {
        @Alias
        @Effects(comparesKeys = true)
        static native int compareComparables(Class<?> type, Object key, Object other);
    }

    @Patch("java.util.HashMap$TreeNode")
    static final class TreeNodePatch {
        /** It may assign identity hashes, but only where many keys share a bin. */
        @Alias
        @Effects(caching = Caching.IN_TURN)
        static native int tieBreakOrder(Object key, Object other);

        @Alias
        @Effects(regroupsKeys = true)
        native void treeify(Object table);
    }

    @Patch("java.util.concurrent.ConcurrentHashMap$TreeBin")
    static final class TreeBinPatch {
        @Alias(name = "<init>")
        @Effects(regroupsKeys = true)
        native void construct(Object first);
    }
}
