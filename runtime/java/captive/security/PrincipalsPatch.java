package captive.security;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import javax.security.auth.x500.X500Principal;

/** Some JDKs convert between the two forms of a distinguished name by reflection. */
@Patch(value = "sun.security.x509.X500Name", onlyWith = "sun.security.x509.X500Name#principalField")
final class PrincipalsPatch {
    @Patch("javax.security.auth.x500.X500Principal")
    static final class PrincipalPatch {
        @Alias PrincipalsPatch thisX500Name;

        @Alias
        PrincipalPatch(PrincipalsPatch name) {}
    }

    @Replace
    X500Principal asX500Principal() {
        return Intrinsics.cast(new PrincipalPatch(this));
    }

    @Replace
    static PrincipalsPatch asX500Name(PrincipalPatch principal) {
        return principal.thisX500Name;
    }
}
