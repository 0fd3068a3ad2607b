package captive.system;

import captive.annotation.Embed;
import captive.annotation.Keep;
import captive.annotation.WhenCalled;

/** The classes and files that parts of the library find by names which the compiler cannot follow. */
public final class Needs {
    private static final String PROVIDER = "sun.security.provider.";
    private static final String HTTP = "jdk.internal.net.http.";
    private static final String APACHE = "com.sun.org.apache.";
    private static final String APACHE_FILES = "com/sun/org/apache/";

    private Needs() {}

    @WhenCalled("sun.nio.cs.StandardCharsets#lookup")
    @Keep("sun.nio.cs.*")
    static void charsets() {}

    @WhenCalled("java.lang.CharacterName#<init>")
    @Embed("java/lang/uniName.dat")
    static void characterNames() {}

    @WhenCalled("jdk.internal.icu.impl.NormalizerImpl#load")
    @Embed("jdk/internal/icu/**/*.nrm")
    static void normalization() {}

    @WhenCalled("jdk.internal.icu.impl.UCharacterProperty#<init>")
    @Embed("jdk/internal/icu/**/uprops.icu")
    static void characterProperties() {}

    @WhenCalled("jdk.internal.icu.impl.UBiDiProps#<init>")
    @Embed("jdk/internal/icu/**/ubidi.icu")
    static void textDirections() {}

    @WhenCalled("java.net.IDN#toASCII|toUnicode")
    @Embed("sun/net/idn/uidna.spp")
    static void domainNames() {}

    @WhenCalled("sun.net.www.MimeTable#load")
    @Embed("sun/net/www/content-types.properties")
    static void contentTypes() {}

    @WhenCalled("java.util.Currency#initStatic")
    @Embed("java/util/currency.data")
    static void currencies() {}

    @WhenCalled("java.time.chrono.HijrahChronology#readConfigProperties")
    @Embed("java/time/chrono/*.properties")
    static void hijrahCalendar() {}

    @WhenCalled("java.util.logging.LogManager#getLogManager")
    @Keep({
        "java.util.logging.ConsoleHandler", "java.util.logging.FileHandler", "java.util.logging.MemoryHandler",
        "java.util.logging.SimpleFormatter", "java.util.logging.StreamHandler", "java.util.logging.XMLFormatter",
        "sun.util.logging.resources.logging",
    })
    static void logging() {}

    @WhenCalled(byUser = true,
            value = "java.util.prefs.Preferences#userRoot|systemRoot|userNodeForPackage|systemNodeForPackage")
    @Keep("java.util.prefs.FileSystemPreferencesFactory")
    static void preferences() {}

    @WhenCalled("jdk.internal.net.http.FilterFactory#getFilterChain")
    @Keep({HTTP + "AuthenticationFilter", HTTP + "CookieFilter", HTTP + "RedirectFilter"})
    static void httpClient() {}

    @WhenCalled("java.security.MessageDigest#getInstance")
    @Keep({PROVIDER + "MD*", PROVIDER + "SHA", PROVIDER + "SHA2$*", PROVIDER + "SHA3$*", PROVIDER + "SHA5$*"})
    static void digests() {}

    @WhenCalled("java.security.SecureRandom#getInstance")
    @Keep({PROVIDER + "NativePRNG*", PROVIDER + "SecureRandom"})
    public static void randomNumbers() {}

    /** One of its mechanisms needs the ciphers. */
    @WhenCalled(byUser = true, containing = "(?i)DRBG", value = "java.security.SecureRandom#getInstance")
    @Keep(PROVIDER + "DRBG")
    static void deterministicRandomBits() {
        ciphers();
    }

    @WhenCalled("javax.crypto.Mac#getInstance")
    @Keep({"com.sun.crypto.provider.Hmac*", "com.sun.crypto.provider.PBMAC1*", "com.sun.crypto.provider.SslMac*"})
    static void authenticationCodes() {}

    /** The JDK's own uses of them are listed where they arise. */
    @WhenCalled(byUser = true, value = {
        "java.security.KeyStore#getInstance",
        "javax.crypto.Cipher#getInstance", "javax.crypto.KDF#getInstance", "javax.crypto.KEM#getInstance",
        "javax.crypto.KeyAgreement#getInstance", "javax.crypto.KeyGenerator#getInstance",
        "javax.crypto.SecretKeyFactory#getInstance",
    })
    @Keep("com.sun.crypto.provider.*")
    static void ciphers() {}

    @WhenCalled({
        "java.security.AlgorithmParameterGenerator#getInstance", "java.security.AlgorithmParameters#getInstance",
        "java.security.KeyFactory#getInstance", "java.security.KeyPairGenerator#getInstance",
        "java.security.Signature#getInstance",
    })
    @Keep({
        "sun.security.rsa.*", PROVIDER + "DSA*", PROVIDER + "HSS*", PROVIDER + "ML_DSA_Impls$*",
        "com.sun.crypto.provider.DH*", "com.sun.crypto.provider.ML_KEM_Impls$*",
        "com.sun.crypto.provider.RSACipher",
    })
    static void publicKeys() {}

    @WhenCalled("java.security.cert.CertificateFactory#getInstance")
    @Keep({PROVIDER + "X509Factory", "sun.security.x509.*"})
    static void certificates() {}

    @WhenCalled({
        "java.security.cert.CertPathBuilder#getInstance", "java.security.cert.CertPathValidator#getInstance",
        "java.security.cert.CertStore#getInstance",
    })
    @Keep({
        PROVIDER + "certpath.CollectionCertStore", PROVIDER + "certpath.IndexedCollectionCertStore",
        PROVIDER + "certpath.PKIXCertPathValidator", PROVIDER + "certpath.SunCertPathBuilder",
    })
    static void certificatePaths() {}

    @WhenCalled("java.security.KeyStore#getInstance")
    @Keep({"sun.security.pkcs12.PKCS12KeyStore*", PROVIDER + "JavaKeyStore$*", "com.sun.crypto.provider.JceKeyStore"})
    static void keyStores() {}

    @WhenCalled({
        "javax.net.ssl.KeyManagerFactory#getInstance", "javax.net.ssl.SSLContext#getInstance",
        "javax.net.ssl.TrustManagerFactory#getInstance",
    })
    @Keep({
        "sun.security.ssl.KeyManagerFactoryImpl$*", "sun.security.ssl.SSLContextImpl$*",
        "sun.security.ssl.TrustManagerFactoryImpl$*",
    })
    static void transportSecurity() {
        ciphers();
    }

    @WhenCalled({"jdk.xml.internal.SecuritySupport#getResourceBundle|getErrorMessage|getResourceAsStream"})
    @Keep({
        APACHE + "xml.internal.res.XMLErrorResources",
        APACHE + "xml.internal.serializer.utils.SerializerMessages",
        APACHE + "xpath.internal.res.XPATHErrorResources",
        APACHE + "xalan.internal.res.XSLTErrorResources",
        APACHE + "xalan.internal.xsltc.compiler.util.ErrorMessages",
        APACHE + "xalan.internal.xsltc.runtime.ErrorMessages",
    })
    @Embed({
        APACHE_FILES + "**/*Messages.properties", APACHE_FILES + "**/message.properties",
        APACHE_FILES + "xml/internal/serializer/*.properties", "javax/xml/catalog/CatalogMessages.properties",
    })
    static void xmlMessages() {}

    @WhenCalled("jdk.xml.internal.JdkCatalog#init|getInstance")
    @Embed("jdk/xml/internal/jdkcatalog/**")
    static void xmlCatalog() {}

    @WhenCalled("javax.xml.parsers.DocumentBuilderFactory#newInstance")
    @Keep(APACHE + "xerces.internal.jaxp.DocumentBuilderFactoryImpl")
    static void xmlDocuments() {}

    @WhenCalled("org.w3c.dom.bootstrap.DOMImplementationRegistry#newInstance")
    @Keep(APACHE + "xerces.internal.dom.DOMXSImplementationSourceImpl")
    static void xmlImplementations() {}

    @WhenCalled("javax.xml.parsers.SAXParserFactory#newInstance")
    @Keep(APACHE + "xerces.internal.jaxp.SAXParserFactoryImpl")
    static void xmlEvents() {}

    @WhenCalled("javax.xml.stream.XMLInputFactory#newInstance|newFactory")
    @Keep("com.sun.xml.internal.stream.XMLInputFactoryImpl")
    static void xmlReaders() {}

    @WhenCalled("javax.xml.stream.XMLOutputFactory#newInstance|newFactory")
    @Keep("com.sun.xml.internal.stream.XMLOutputFactoryImpl")
    static void xmlWriters() {}

    @WhenCalled("javax.xml.stream.XMLEventFactory#newInstance|newFactory")
    @Keep("com.sun.xml.internal.stream.events.XMLEventFactoryImpl")
    static void xmlStreamEvents() {}

    @WhenCalled("javax.xml.datatype.DatatypeFactory#newInstance")
    @Keep(APACHE + "xerces.internal.jaxp.datatype.DatatypeFactoryImpl")
    static void xmlDatatypes() {}

    @WhenCalled("javax.xml.transform.TransformerFactory#newInstance")
    @Keep(APACHE + "xalan.internal.xsltc.trax.TransformerFactoryImpl")
    static void xmlTransformers() {}

    @WhenCalled(APACHE + "xml.internal.serializer.SerializerFactory#getSerializer")
    @Keep(APACHE + "xml.internal.serializer.To*")
    static void xmlSerializers() {}

    @WhenCalled(APACHE + "xerces.internal.impl.dv.SchemaDVFactory#getInstance")
    @Keep({
        APACHE + "xerces.internal.impl.dv.xs.SchemaDVFactoryImpl",
        APACHE + "xerces.internal.impl.dv.xs.ExtendedSchemaDVFactoryImpl",
    })
    static void xmlSchemaTypes() {}

    @WhenCalled(APACHE + "xpath.internal.compiler.FunctionTable#getFunction")
    @Keep({APACHE + "xpath.internal.functions.*", APACHE + "xalan.internal.templates.FuncKey"})
    static void xpathFunctions() {}
}
