package captive.charset;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.charset.spi.CharsetProvider;

/** Keeps the search of all charsets out of programs that use only the default one or a common one. */
@Patch("java.nio.charset.Charset")
final class CharsetPatch {
    @Alias static CharsetProvider standardProvider;
    @Alias static volatile Charset defaultCharset;
    @Alias String[] aliases;

    @Replace
    static Charset defaultCharset() {
        if (defaultCharset == null) {
            defaultCharset = StartupCharsets.named(SavedPropertiesPatch.getSavedProperty("file.encoding"));
        }
        return defaultCharset;
    }

    @Original(name = "lookup")
    private static native Charset search(String name);

    /** Compares addresses, which the compiler can do when the name is a literal. */
    @Replace
    private static Charset lookup(String name) {
        if (name == "UTF-8" || name == "utf-8" || name == "UTF8" || name == "utf8") {
            return StandardCharsets.UTF_8;
        }
        if (name == "US-ASCII" || name == "ASCII") {
            return StandardCharsets.US_ASCII;
        }
        return name == "ISO-8859-1" ? StandardCharsets.ISO_8859_1 : search(name);
    }
}
