//! What an executable takes from the machine that it runs on, where that has no JDK.

use anyhow::Result;

use crate::folder::Folder;
use crate::process::{self, succeed};

const TRUSTS: &str = r#"import javax.net.ssl.*;
class Trusts {
    public static void main(String[] args) throws Exception {
        TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
        factory.init((java.security.KeyStore) null);
        for (var issuer : ((X509TrustManager) factory.getTrustManagers()[0]).getAcceptedIssuers()) {
            System.out.println(issuer.getSubjectX500Principal());
        }
    }
}"#;

#[test]
fn without_a_jdk_the_systems_certificates_are_trusted() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Trusts.java", TRUSTS)?;
    let store = ["-keystore", "store", "-storepass", "secret", "-alias", "root"];
    succeed(folder.tool("keytool", &["-genkeypair", "-keyalg", "EC", "-dname", "CN=Test root"])?.args(store))?;
    succeed(folder.tool("keytool", &["-exportcert", "-rfc", "-file", "bundle.pem"])?.args(store))?;
    succeed(&mut folder.captive(&["build", "-O0", "Trusts.java"]))?;
    let mut program = folder.program("trusts", &[]);
    program.env("CAPTIVE_OPTIONS", "-Djava.home=absent").env("SSL_CERT_FILE", "bundle.pem");
    assert_eq!(succeed(&mut program)?, "CN=Test root\n");
    Ok(())
}

#[test]
fn a_language_of_the_users_that_was_left_out_is_reported_once() -> Result<()> {
    let folder = Folder::new()?;
    let body = r#"System.out.printf("%.1f %,d", 0.5, 1000); System.out.printf(" %.1f", 1.5);"#;
    folder.write("Half.java", format!("class Half {{ public static void main(String[] args) {{ {body} }} }}"))?;
    for (options, printed, warnings) in [(&[][..], "0.5 1,000 1.5", 1), (&["--locales", "de"], "0,5 1.000 1,5", 0)] {
        succeed(folder.captive(&["build", "-O0", "Half.java"]).args(options))?;
        let outcome = process::run(folder.program("half", &[]).env("CAPTIVE_OPTIONS", "-Duser.language=de"), b"")?;
        assert_eq!(String::from_utf8_lossy(&outcome.stdout), printed);
        assert_eq!(String::from_utf8_lossy(&outcome.stderr).matches("--locales de").count(), warnings, "{outcome}");
    }
    Ok(())
}
