package captive.security;

import captive.annotation.Alias;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.system.Features;
import captive.system.JdkFiles;
import captive.system.Needs;
import captive.vm.Intrinsics;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.Provider;
import java.security.SecureRandom;
import java.security.SecureRandomSpi;
import java.util.Properties;

/** Sets up the security providers from the executable, and only those that the program can use. */
final class ProvidersPatch {
    private ProvidersPatch() {}

    @Patch("java.security.Security")
    static final class SecurityPatch {
        @Alias static Properties props, initialSecurityProperties;

        @Replace
        private static void initialize() throws IOException {
            props = new Properties();
            props.load(JdkFiles.securityProperties());
            String extra = System.getProperty("java.security.properties");
            if (extra != null && "true".equalsIgnoreCase(props.getProperty("security.overridePropertiesFile"))) {
                boolean replaces = extra.startsWith("=");
                byte[] text = Descriptors.readFile(extra.substring(replaces ? 1 : 0));
                if (text != null) {
                    props = replaces ? new Properties() : props;
                    props.load(new ByteArrayInputStream(text));
                }
            }
            if (Intrinsics.jdkHas("java.security.Security#initialSecurityProperties")) {
                initialSecurityProperties = (Properties) props.clone();
            }
        }
    }

    @Patch("sun.security.provider.Sun")
    static final class SunPatch {
        @Alias
        SunPatch() {}
    }

    @Patch("sun.security.ec.SunEC")
    static final class EllipticCurvesPatch {
        @Alias
        EllipticCurvesPatch() {}
    }

    @Patch("sun.security.jca.ProviderConfig")
    static final class ConfigurationPatch {
        @Alias private String provName;
        @Alias private volatile Provider provider;

        @Original(name = "getProvider")
        private native Provider loadAny();

        @Replace
        Provider getProvider() {
            if (Features.needsEveryProvider) {
                return loadAny();
            }
            synchronized (this) {
                if (provider == null && provName.equals("SUN")) {
                    provider = Intrinsics.cast(new SunPatch());
                }
                return provider;
            }
        }

        /** The other providers outside {@code java.base} serve Kerberos, LDAP, smart cards and the like. */
        @Replace
        private Provider doLoadProvider() {
            boolean present = Intrinsics.jdkHas("sun.security.ec.SunEC") && provName.equals("SunEC");
            return present ? Intrinsics.cast(new EllipticCurvesPatch()) : null;
        }
    }

    @Patch("java.security.SecureRandom")
    static final class SecureRandomPatch {
        @Alias private SecureRandomSpi secureRandomSpi;
        @Alias private String algorithm;

        @Original(name = "getDefaultPRNG")
        private native void askProviders(boolean seeded, byte[] seed);

        /** Temporary files and {@code UUID} need this much, and should not bring in a provider. */
        @Replace
        private void getDefaultPRNG(boolean seeded, byte[] seed) {
            if (Features.choosesProviders) {
                Needs.randomNumbers();
                askProviders(seeded, seed);
                return;
            }
            secureRandomSpi = new SystemRandom();
            algorithm = Intrinsics.<Object>cast(this).getClass() == SecureRandom.class ? SystemRandom.ALGORITHM : null;
        }
    }

    /** The JDK's seeds may come from any URL, or from timing threads. */
    @Patch("sun.security.provider.SeedGenerator")
    static final class SeedsPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static void generateSeed(byte[] seed) {
            new SystemRandom().engineNextBytes(seed);
        }

        @Replace
        static byte[] getSystemEntropy() {
            return new SystemRandom().engineGenerateSeed(20);
        }
    }

    @Patch("javax.crypto.CryptoPermissions")
    static final class PermissionsPatch {
        @Alias
        PermissionsPatch() {}

        @Alias
        native void add(java.security.Permission permission);
    }

    @Patch("javax.crypto.CryptoAllPermission")
    static final class AllPermissionPatch {
        @Alias static java.security.Permission INSTANCE;
    }

    @Patch("javax.crypto.JceSecurity")
    static final class CryptographyPatch {
        @Alias static PermissionsPatch defaultPolicy;

        /** The unlimited policy, which is the JDK's default. */
        @Replace
        private static void setupJurisdictionPolicies() {
            defaultPolicy = new PermissionsPatch();
            defaultPolicy.add(AllPermissionPatch.INSTANCE);
        }

        /** OpenJDK accepts every provider, after asking for a location that no class here has. */
        @Replace
        static Exception getVerificationResult(Provider provider) {
            return null;
        }
    }
}
