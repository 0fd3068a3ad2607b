package captive.system;

import captive.annotation.Embed;
import captive.annotation.Keep;
import captive.annotation.LooksUpForUser;
import captive.annotation.Patch;
import captive.annotation.WhenCalled;

/** The classes and files that parts of the library find by names which the compiler cannot follow. */
public final class Needs {
    private static final String LANG = "java.lang.";
    private static final String SECURITY = "java.security.";
    private static final String PROVIDER = "sun.security.provider.";
    private static final String HTTP = "jdk.internal.net.http.";
    private static final String APACHE = "com.sun.org.apache.";
    private static final String APACHE_FILES = "com/sun/org/apache/";

    private Needs() {}

    @Patch("java.beans.Introspector|java.beans.Beans|java.beans.Statement|java.beans.EventHandler"
            + "|com.sun.beans.introspect.MethodInfo|com.sun.beans.introspect.PropertyInfo"
            + "|com.sun.beans.finder.ClassFinder|com.sun.beans.finder.InstanceFinder"
            + "|com.sun.beans.finder.ConstructorFinder|com.sun.beans.finder.FieldFinder")
    @LooksUpForUser
    static final class BeansPatch {}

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

    @WhenCalled("sun.util.calendar.CalendarSystem#forName")
    @Keep({"sun.util.calendar.JulianCalendar", "sun.util.calendar.LocalGregorianCalendar"})
    static void calendars() {}

    @WhenCalled(byUser = true, value = {"java.net.URL#getContent", "java.net.URLConnection#getContent"})
    @Keep("sun.net.www.content.text.*")
    static void contentHandlers() {}

    @WhenCalled(byUser = true, value = "javax.security.auth.login.LoginContext#<init>")
    @Keep({"javax.security.auth.spi.LoginModule+", PROVIDER + "ConfigFile"})
    static void loginModules() {}

    @WhenCalled(byUser = true, value = "javax.naming.InitialContext#<init>")
    @Keep({"javax.naming.spi.InitialContextFactory+", "javax.naming.spi.ObjectFactory+"})
    static void directories() {}

    @WhenCalled("javax.sql.rowset.RowSetProvider#newFactory")
    @Keep({"com.sun.rowset.RowSetFactoryImpl", "com.sun.rowset.providers.*"})
    @Embed({"javax/sql/rowset/rowset.properties", "com/sun/rowset/RowSetResourceBundle.properties"})
    static void rowSets() {}

    @WhenCalled("javax.management.MBeanServerFactory#newMBeanServer")
    @Keep("javax.management.MBeanServerBuilder")
    static void beanServers() {}

    /** A provider of the user's registers its algorithms by the names of their classes. */
    @WhenCalled(byUser = true, value = "java.security.Provider#<init>")
    @Keep({
        SECURITY + "AlgorithmParametersSpi+", SECURITY + "KeyFactorySpi+", SECURITY + "KeyPairGeneratorSpi+",
        SECURITY + "KeyStoreSpi+", SECURITY + "MessageDigestSpi+", SECURITY + "SecureRandomSpi+",
        SECURITY + "SignatureSpi+", SECURITY + "cert.CertificateFactorySpi+", "javax.crypto.CipherSpi+",
        "javax.crypto.KeyAgreementSpi+", "javax.crypto.KeyGeneratorSpi+", "javax.crypto.MacSpi+",
        "javax.crypto.SecretKeyFactorySpi+",
    })
    static void usersAlgorithms() {}

    /** Native code that the build has not seen is likely to use these. */
    @WhenCalled("captive.jni.Libraries#tryToLoad")
    @Keep({
        "java.io.EOFException", "java.io.FileNotFoundException", "java.io.IOException", LANG + "ArithmeticException",
        LANG + "ArrayIndexOutOfBoundsException", LANG + "Boolean", LANG + "Byte", LANG + "Character",
        LANG + "ClassCastException", LANG + "Double", LANG + "Error", LANG + "Exception", LANG + "Float",
        LANG + "IllegalArgumentException", LANG + "IllegalStateException", LANG + "IndexOutOfBoundsException",
        LANG + "Integer", LANG + "InternalError", LANG + "Long", LANG + "NullPointerException",
        LANG + "OutOfMemoryError", LANG + "RuntimeException", LANG + "Short", LANG + "String",
        LANG + "UnsupportedOperationException",
    })
    static void nativeCode() {}

    /** A stream from another program may hold values that this one never makes. */
    @WhenCalled(byUser = true, value = "java.io.ObjectInputStream#readObject|readUnshared")
    @Keep({
        LANG + "Boolean", LANG + "Byte", LANG + "Character", LANG + "Double", LANG + "Float", LANG + "Integer",
        LANG + "Long", LANG + "Short", "java.math.BigDecimal", "java.math.BigInteger", "java.time.Ser",
        "java.util.ArrayDeque", "java.util.ArrayList", "java.util.Arrays$ArrayList", "java.util.BitSet",
        "java.util.CollSer", "java.util.Date", "java.util.HashMap", "java.util.HashSet", "java.util.Hashtable",
        "java.util.LinkedHashMap", "java.util.LinkedHashSet", "java.util.LinkedList", "java.util.TreeMap",
        "java.util.TreeSet", "java.util.UUID", "java.util.Vector", "java.io.Serializable+",
    })
    static void serializedValues() {}

    @WhenCalled("java.util.logging.LogManager#getLogManager")
    @Keep({
        "java.util.logging.ConsoleHandler", "java.util.logging.FileHandler", "java.util.logging.MemoryHandler",
        "java.util.logging.SimpleFormatter", "java.util.logging.StreamHandler", "java.util.logging.XMLFormatter",
        "sun.util.logging.resources.logging", "java.util.logging.Filter+", "java.util.logging.Formatter+",
        "java.util.logging.Handler+", "java.util.logging.LogManager+",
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
