package captive.logging;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.system.BuildSettings;
import captive.system.Features;
import captive.system.JdkFiles;
import captive.vm.Intrinsics;
import java.io.IOException;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.logging.LogManager;

/** Gives logging its default settings from the executable, and connects {@code System.Logger} to it. */
final class LoggingPatch {
    private LoggingPatch() {}

    @Patch("java.util.logging.LogManager")
    static final class ManagerPatch {
        @Original(name = "readConfiguration")
        private native void readNamed();

        @Original(name = "updateConfiguration")
        private native void updateFromNamed(Function<String, BiFunction<String, String, String>> merger);

        private static boolean isNamed(String source) {
            return System.getProperty("java.util.logging.config." + source) != null;
        }

        @Replace
        void readConfiguration() throws IOException {
            if (isNamed("file") || isNamed("class")) {
                readNamed();
            } else {
                Intrinsics.<LogManager>cast(this).readConfiguration(JdkFiles.loggingProperties());
            }
        }

        @Replace
        void updateConfiguration(Function<String, BiFunction<String, String, String>> merger) throws IOException {
            if (isNamed("file")) {
                updateFromNamed(merger);
            } else {
                Intrinsics.<LogManager>cast(this).updateConfiguration(JdkFiles.loggingProperties(), merger);
            }
        }
    }

    @Patch("sun.util.logging.internal.LoggingProviderImpl")
    static final class BridgePatch {
        @Alias
        BridgePatch() {}
    }

    @Patch("jdk.internal.logger.DefaultLoggerFinder")
    static final class ConsoleFinderPatch {
        @Alias
        ConsoleFinderPatch() {}
    }

    @Patch("jdk.internal.logger.LazyLoggers")
    static final class LoggersPatch {
        @Original(name = "getLogger")
        private static native System.Logger find(String name, Module module);

        @Original(name = "getLazyLogger")
        private static native System.Logger findLater(String name, Module module);

        private static boolean hasBackend() {
            return Features.logs || Features.asksForLoggers || BuildSettings.CONFIGURES_LOGGING;
        }

        @Replace
        static System.Logger getLogger(String name, Module module) {
            return hasBackend() ? find(name, module) : new PlainLogger(name);
        }

        @Replace
        static System.Logger getLazyLogger(String name, Module module) {
            return hasBackend() ? findLater(name, module) : new PlainLogger(name);
        }
    }

    @Patch("jdk.internal.logger.LoggerFinderLoader")
    static final class FinderLoaderPatch {
        /** The console's logger prints what the default settings of logging would. */
        @Replace
        private static Object loadDefaultImplementation() {
            return Features.logs || BuildSettings.CONFIGURES_LOGGING ? new BridgePatch() : new ConsoleFinderPatch();
        }
    }
}
