package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.util.Map;

@Patch("java.lang.String")
final class StringPatch {
    @Alias
    StringPatch(byte[] value, byte coder) {}

    @Alias
    native byte coder();

    @Alias
    native void getBytes(byte[] target, int position, byte coder);

    @Replace
    String intern() {
        String self = Intrinsics.cast(this);
        String literal = Tables.literal(self);
        return literal != null ? literal : Interned.canonical(self);
    }

    /** The strings interned at run time, held weakly. */
    private static final class Interned {
        private static final Map<String, java.lang.ref.WeakReference<String>> STRINGS = new java.util.WeakHashMap<>();

        static synchronized String canonical(String text) {
            java.lang.ref.WeakReference<String> entry = STRINGS.get(text);
            String known = entry == null ? null : entry.get();
            if (known == null) {
                STRINGS.put(text, new java.lang.ref.WeakReference<>(text));
            }
            return known == null ? text : known;
        }
    }

    @Patch(value = "java.lang.StringUTF16", onlyWith = "java.lang.StringUTF16#isBigEndian")
    static final class WidePatch {
        @Replace
        private static boolean isBigEndian() {
            return false;
        }
    }
}
