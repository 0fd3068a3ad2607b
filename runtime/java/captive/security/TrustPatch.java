package captive.security;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.File;
import java.io.FileInputStream;
import java.io.InputStream;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;

/** Where the JDK finds no store of trusted certificates, uses the system's. */
@Patch("sun.security.ssl.TrustStoreManager$TrustAnchorManager")
final class TrustPatch {
    @Original(name = "loadKeyStore")
    private static native KeyStore loadNamed(Object descriptor) throws Exception;

    @Replace
    private static KeyStore loadKeyStore(Object descriptor) throws Exception {
        KeyStore named = loadNamed(descriptor);
        if (named != null) {
            return named;
        }
        // OpenSSL's variable, then the places of Debian, Fedora, SUSE and Alpine.
        String[] bundles = {
            System.getenv("SSL_CERT_FILE"), "/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
            "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
        };
        for (String bundle : bundles) {
            if (bundle != null && new File(bundle).canRead()) {
                return read(bundle);
            }
        }
        return null;
    }

    private static KeyStore read(String bundle) throws Exception {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        try (InputStream input = new FileInputStream(bundle)) {
            for (Certificate certificate : CertificateFactory.getInstance("X.509").generateCertificates(input)) {
                store.setCertificateEntry("system-" + store.size(), certificate);
            }
        }
        return store;
    }
}
