package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Opaque;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.Intrinsics;
import captive.vm.Tables;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The {@code Package} objects, made on demand. */
final class Packages {
    private static final int ROW = 8;
    private static final Map<String, Package> KNOWN = new HashMap<>();

    /** Rows of a package's name, what its manifest says in the order of the constructor, and its class path entry. */
    @Opaque private static String[] versions;

    private Packages() {}

    @Patch("java.lang.Package")
    static final class PackagePatch {
        @Alias
        PackagePatch(String name, Module module) {}

        @Alias
        PackagePatch(String name, String specificationTitle, String specificationVersion, String specificationVendor,
                String title, String version, String vendor, URL sealBase, ClassLoader loader) {}

        @Replace
        private Class<?> getPackageInfo() {
            Package self = Intrinsics.cast(this);
            Class<?> info = Tables.classNamed(self.getName() + ".package-info");
            return info != null ? info : Object.class;
        }
    }

    static synchronized Package of(Class<?> member) {
        Package known = KNOWN.get(member.getPackageName());
        if (known == null) {
            known = Intrinsics.cast(make(member.getPackageName(), member.getModule()));
            KNOWN.put(member.getPackageName(), known);
        }
        return known;
    }

    private static PackagePatch make(String name, Module module) {
        for (int row = 0; row < versions.length; row += ROW) {
            if (versions[row].equals(name)) {
                return new PackagePatch(name, versions[row + 1], versions[row + 2], versions[row + 3],
                        versions[row + 4], versions[row + 5], versions[row + 6], null, Loaders.APPLICATION);
            }
        }
        return new PackagePatch(name, module);
    }

    /** The class path entry that the class was built from if that is still there, and otherwise the executable. */
    static File codeSource(Class<?> type) throws IOException {
        for (int row = 0; row < versions.length; row += ROW) {
            String entry = versions[row].equals(type.getPackageName()) ? versions[row + ROW - 1] : null;
            String file = type.getName().replace('.', '/') + ".class";
            if (entry != null && (new File(entry).isFile() || new File(entry, file).isFile())) {
                return new File(entry).getCanonicalFile();
            }
        }
        return ResourceUrls.executable();
    }

    private static boolean counts(Class<?> type, boolean ofUser) {
        return !type.isArray() && !type.isPrimitive() && ClassPatch.of(type).has(ClassPatch.USER) == ofUser;
    }

    /** Null if the executable has no such class in the package. */
    static Package find(String name, boolean ofUser) {
        Objects.requireNonNull(name);
        for (Class<?> member : Tables.classes()) {
            if (counts(member, ofUser) && member.getPackageName().equals(name)) {
                return of(member);
            }
        }
        return null;
    }

    static Stream<Package> all(boolean ofUser) {
        return Arrays.stream(Tables.classes()).filter(type -> counts(type, ofUser)).map(Packages::of).distinct();
    }
}
