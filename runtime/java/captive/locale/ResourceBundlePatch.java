package captive.locale;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.util.Locale;
import java.util.PropertyResourceBundle;
import java.util.ResourceBundle;

/** Every class is in one executable, so bundles are looked for through a class loader whatever the module. */
@Patch("java.util.ResourceBundle")
final class ResourceBundlePatch {
    @Alias ResourceBundle parent;
    @Alias Locale locale;
    @Alias String name;

    static void adopt(ResourceBundlePatch bundle, String name, Locale locale, ResourceBundle parent) {
        if (bundle.name == null) {
            bundle.name = name;
            bundle.locale = locale;
        }
        if (bundle.parent == null) {
            bundle.parent = parent;
        }
    }

    @Redirect("java.lang.Module")
    static boolean isNamed(Module module) {
        return false;
    }

    /** It prints through {@code Formatter}, and only for the JDK's own developers. */
    @Replace
    private static void trace(String format, Object... arguments) {}

    @Patch("java.util.ResourceBundle$Control")
    static final class ControlPatch {
        @Replace
        ResourceBundle newBundle(String baseName, Locale locale, String format, ClassLoader loader, boolean reload)
                throws IOException, ReflectiveOperationException {
            ResourceBundle.Control control = Intrinsics.cast(this);
            String name = control.toBundleName(baseName, locale);
            ResourceBundle bundle = load(control, name, format, loader);
            String olderName = LocaleDataPatch.BundlesPatch.toOtherBundleName(baseName, name, locale);
            return bundle != null || name.equals(olderName) ? bundle : load(control, olderName, format, loader);
        }

        /** What is in the executable never changes. */
        @Replace
        boolean needsReload(String baseName, Locale locale, String format, ClassLoader loader, ResourceBundle bundle,
                long loadTime) {
            return false;
        }

        private static ResourceBundle load(ResourceBundle.Control control, String name, String format,
                ClassLoader loader) throws IOException, ReflectiveOperationException {
            if (format.equals("java.class")) {
                return construct(name, loader);
            }
            if (!format.equals("java.properties")) {
                throw new IllegalArgumentException("unknown format: " + format);
            }
            try (InputStream stream = loader.getResourceAsStream(control.toResourceName(name, "properties"))) {
                return stream == null ? null : new PropertyResourceBundle(stream);
            }
        }

        private static ResourceBundle construct(String name, ClassLoader loader) throws ReflectiveOperationException {
            try {
                var constructor = loader.loadClass(name).asSubclass(ResourceBundle.class).getConstructor();
                constructor.setAccessible(true);
                return constructor.newInstance();
            } catch (ClassNotFoundException absent) {
                return null;
            } catch (InvocationTargetException failure) {
                throw Intrinsics.rethrow(failure.getCause());
            }
        }
    }
}
