package captive.charset;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.annotation.RunTimeInit;
import captive.system.Features;
import captive.vm.Intrinsics;
import java.nio.charset.Charset;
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

    @Replace
    private static Charset lookup(String name) {
        if (name == null) {
            throw new IllegalArgumentException("Null charset name");
        }
        return Features.namesCharsets ? search(name) : StartupCharsets.common(name);
    }

    @Patch("java.lang.System")
    static final class StartupPatch {
        /** {@code StartupCharsets} has already put UTF-8 in the place of an encoding that is missing. */
        @Redirect("java.nio.charset.Charset")
        static boolean isSupported(String name) {
            return true;
        }
    }

    /** These look up by name an encoding that the environment has chosen. */
    @Patch("java.io.Console|java.io.Console$1|jdk.internal.io.JdkConsoleImpl|sun.nio.fs.Util|java.lang.ProcessImpl"
            + "|java.lang.ProcessEnvironment|java.lang.Process$CharsetHolder|java.lang.IO")
    static final class ChosenEncodingPatch {
        @Redirect("java.nio.charset.Charset")
        static Charset forName(String name) {
            return StartupCharsets.named(name);
        }

        @Redirect("java.nio.charset.Charset")
        static Charset forName(String name, Charset fallback) {
            return name == null ? fallback : StartupCharsets.named(name);
        }
    }

    /** The tables for encoding are many times the size of the text from which they are made when first used. */
    @Patch("sun.nio.cs.DoubleByte$Encoder|sun.nio.cs.HKSCS$Encoder")
    @RunTimeInit
    static final class LargeTablesPatch {}

    @Patch("sun.nio.cs.ext.ExtendedCharsets")
    static final class ExtendedPatch {
        @Alias
        ExtendedPatch() {}
    }

    @Patch("java.nio.charset.Charset$ExtendedProviderHolder")
    static final class ExtendedHolderPatch {
        @Replace
        private static CharsetProvider[] extendedProviders() {
            return Intrinsics.jdkHas("sun.nio.cs.ext.ExtendedCharsets")
                    ? new CharsetProvider[] {Intrinsics.cast(new ExtendedPatch())} : new CharsetProvider[0];
        }
    }
}
