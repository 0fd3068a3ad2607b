package captive.locale;

import java.util.ResourceBundle;

/** One table of the JDK's locale data. The compiler makes these objects and sets the static fields. */
public final class BundleData {
    /** The program's code or its build names a locale other than the root, English and US English. */
    static boolean namesLocales;

    private static BundleData first;

    private BundleData next;
    private String name;
    private String superclass;
    private Object[][] contents;
    private ResourceBundle bundle;

    private BundleData() {}

    /** Null if the executable has no bundle of this class name. The caller holds the lock of {@code Bundles}. */
    static ResourceBundle find(String name) {
        BundleData data = first;
        while (data != null && !data.name.equals(name)) {
            data = data.next;
        }
        if (data != null && data.bundle == null) {
            data.bundle = DataBundles.of(data.superclass, data.contents);
        }
        return data == null ? null : data.bundle;
    }
}
