package captive.locale;

import captive.annotation.Patch;
import java.util.ListResourceBundle;
import java.util.ResourceBundle;

/** Stand-ins for the JDK's classes of locale data, one for each superclass that those have. */
final class DataBundles {
    private DataBundles() {}

    static ResourceBundle of(String superclass, Object[][] contents) {
        return switch (superclass) {
            case "sun.util.resources.TimeZoneNamesBundle" -> new ZoneNames(contents);
            case "sun.util.resources.ParallelListResourceBundle" -> new Parallel(contents);
            case "java.util.ListResourceBundle" -> new Listed(contents);
            default -> new Open(contents);
        };
    }

    @Patch("sun.util.resources.OpenListResourceBundle")
    abstract static class OpenPatch extends ListResourceBundle {}

    @Patch("sun.util.resources.TimeZoneNamesBundle")
    abstract static class ZoneNamesPatch extends ListResourceBundle {}

    @Patch("sun.util.resources.ParallelListResourceBundle")
    abstract static class ParallelPatch extends ListResourceBundle {}

    private static final class Open extends OpenPatch {
        private final Object[][] contents;

        Open(Object[][] contents) {
            this.contents = contents;
        }

        @Override
        protected Object[][] getContents() {
            return contents;
        }
    }

    private static final class ZoneNames extends ZoneNamesPatch {
        private final Object[][] contents;

        ZoneNames(Object[][] contents) {
            this.contents = contents;
        }

        @Override
        protected Object[][] getContents() {
            return contents;
        }
    }

    private static final class Parallel extends ParallelPatch {
        private final Object[][] contents;

        Parallel(Object[][] contents) {
            this.contents = contents;
        }

        @Override
        protected Object[][] getContents() {
            return contents;
        }
    }

    private static final class Listed extends ListResourceBundle {
        private final Object[][] contents;

        Listed(Object[][] contents) {
            this.contents = contents;
        }

        @Override
        protected Object[][] getContents() {
            return contents;
        }
    }
}
