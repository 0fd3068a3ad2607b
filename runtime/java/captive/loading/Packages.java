package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import captive.vm.Tables;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** The {@code Package} objects, made on demand. */
final class Packages {
    private static final Map<String, Package> KNOWN = new HashMap<>();

    private Packages() {}

    @Patch("java.lang.Package")
    static final class PackagePatch {
        @Alias
        PackagePatch(String name, Module module) {}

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
            known = Intrinsics.cast(new PackagePatch(member.getPackageName(), member.getModule()));
            KNOWN.put(member.getPackageName(), known);
        }
        return known;
    }

    /** Null if the executable has no class in the package. */
    static Package find(String name) {
        Objects.requireNonNull(name);
        for (Class<?> member : Tables.classes()) {
            if (member.getPackageName().equals(name)) {
                return of(member);
            }
        }
        return null;
    }

    static synchronized Package[] all() {
        for (Class<?> member : Tables.classes()) {
            of(member);
        }
        return KNOWN.values().toArray(new Package[0]);
    }
}
