//! Each broken input gets status 1 and a message with the file, the cause and the next step.

use std::os::unix::fs::symlink;

use anyhow::Result;
use captive::classpath::{Jdk, limits};

use crate::assembler::{Class, MAIN};
use crate::folder::{Folder, fails, jar};
use crate::process::command;

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const OBJECT: &str = "java/lang/Object";

#[test]
fn damaged_classes() -> Result<()> {
    let folder = Folder::new()?;
    let whole = Class::printing("Main", "text").bytes();
    for content in [&whole[..0], &whole[..9], &whole[..whole.len() / 2], &whole[..whole.len() - 3], b"class Main {}"] {
        folder.write("Main.class", content)?;
        folder.refuses("build Main", &["Main.class", "malformed", "compile it again"])?;
    }
    Ok(())
}

#[test]
fn a_damaged_class_that_main_uses() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Main.class", Class::new("Main", OBJECT).method(MAIN, "invokestatic Used.run:()V; return").bytes())?;
    folder.write("lib.jar", jar(&[("Used.class", &Class::printing("Used", "text").bytes()[..40])])?)?;
    folder.refuses("build -cp .:lib.jar Main", &["lib.jar", "Used.class", "malformed", "compile it again"])
}

#[test]
fn damaged_jars() -> Result<()> {
    let folder = Folder::new()?;
    let whole = jar(&[("Main.class", &Class::printing("Main", "text").bytes()), (MANIFEST, b"Main-Class: Main\n")])?;
    for content in [&whole[..0], &whole[..whole.len() / 2], &whole[..whole.len() - 10], b"<html>Not found</html>"] {
        folder.write("app.jar", content)?;
        folder.refuses("build -jar app.jar", &["app.jar is not a jar, or is damaged", "download it again"])?;
    }
    let mut flipped = whole;
    flipped[80] ^= 0x10;
    folder.write("app.jar", flipped)?;
    folder.refuses("build -jar app.jar", &["app.jar!/Main.class", "download the jar again"])?;
    folder.write("latin1.jar", jar(&[(MANIFEST, b"Main-Class: K\xe4se\n")])?)?;
    folder.refuses("build -jar latin1.jar", &["latin1.jar is not valid UTF-8"])?;
    folder.refuses("build -jar absent.jar", &["absent.jar", "No such file"])?;
    folder.refuses("build -jar .", &["not a jar"])
}

/// One archive holds too large a class, one understates its size, and one claims more than could be honest.
#[test]
fn zip_bombs_under_a_memory_cap() -> Result<()> {
    let folder = Folder::new()?;
    let size = limits::CLASS_FILE_BYTES as u32 + 1;
    let honest = jar(&[("Main.class", &vec![0; size as usize])])?;
    let stating = |stated: u32| {
        let mut archive = honest.clone();
        for place in (0..honest.len()).filter(|&place| honest[place..].starts_with(&size.to_le_bytes())) {
            archive[place..place + 4].copy_from_slice(&stated.to_le_bytes());
        }
        archive
    };
    for (archive, cause) in [
        (stating(size), "larger than the limit of 64 MiB"),
        (stating(100), "bomb.jar!/Main.class"),
        (stating(3 << 30), "unpacks to 3072 MiB"),
    ] {
        folder.write("bomb.jar", archive)?;
        let script = r#"ulimit -v 1000000 && exec "$0" build -cp bomb.jar Main"#;
        let mut capped = folder.inside(command("sh"), &["-c", script, env!("CARGO_BIN_EXE_captive")]);
        fails(&mut capped, 1, &["cannot read bomb.jar", cause])?;
    }
    Ok(())
}

#[test]
fn impossible_hierarchies() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Main.class", Class::new("Main", "Parent0").method(MAIN, "return").bytes())?;
    folder.refuses("build Main", &["Main", "Parent0", "-cp"])?;
    folder.write("Parent0.class", Class::new("Parent0", "Main").bytes())?;
    folder.refuses("build Main", &["inherits from itself", ".class", "recompile"])?;
    for depth in 0..1100 {
        let name = format!("Parent{depth}");
        folder.write(&format!("{name}.class"), Class::new(&name, &format!("Parent{}", depth + 1)).bytes())?;
    }
    folder.refuses("build Main", &["inheritance is over 1000 deep"])
}

#[test]
fn a_class_newer_than_the_jdk() -> Result<()> {
    let folder = Folder::new()?;
    let mut class = Class::printing("Main", "text");
    class.version = 44 + 99;
    folder.write("Main.class", class.bytes())?;
    folder.refuses("build Main", &["Main.class", "needs Java 99", "--jdk"])
}

#[test]
fn wrong_main_classes_bring_suggestions() -> Result<()> {
    let folder = Folder::new()?;
    let (server, helper) = (Class::printing("org/app/Server", "text").bytes(), Class::new("Helper", OBJECT).bytes());
    folder.write("out/org/app/Server.class", &server)?;
    folder.write("out/org/app/Client.class", Class::printing("org/app/Client", "text").bytes())?;
    folder.write("out/Helper.class", helper)?;
    folder.write("plain.jar", jar(&[("org/app/Server.class", &server)])?)?;
    let nearest = "main method: org.app.Server, org.app.Client";
    folder.refuses("build -cp out org.app.Sevrer", &["no class org.app.Sevrer", nearest])?;
    folder.refuses("build -cp out server", &[nearest])?;
    folder.refuses("build -cp out org/app/Server.class", &[nearest])?;
    folder.refuses("build org.app.Server", &["org.app.Server (with -cp ./out)"])?;
    folder.refuses("build -cp out/org/app Server", &["holds the class org.app.Server"])?;
    folder.refuses("build -cp out Helper", &["out/Helper.class", "has no main method", "org.app.Client"])?;
    folder.refuses("build -cp typo Helper", &["warning: the class path entry typo does not exist"])?;
    folder.refuses("build -jar plain.jar", &["plain.jar has no Main-Class", "main method: org.app.Server"])
}

#[test]
fn bad_sources() -> Result<()> {
    let folder = Folder::new()?;
    folder.refuses("build Absent.java", &["Absent.java", "No such file"])?;
    folder.write("Typo.java", "class Typo { int x = ; }")?;
    folder.refuses("build Typo.java", &["Typo.java:1", "illegal start of expression"])?;
    folder.write("Library.java", "class Library {}")?;
    folder.refuses("build Library.java", &["no class in Library.java has a"])?;
    let main = "public static void main(String[] args) {}";
    folder.write("Two.java", format!("class A {{ {main} }} class B {{ {main} }}"))?;
    folder.refuses("build Two.java", &["name one after the files: A, B"])
}

#[test]
fn bad_argument_files() -> Result<()> {
    let folder = Folder::new()?;
    folder.refuses("build @absent", &["argument file absent", "No such file"])?;
    folder.write("latin1", b"-cp\r\nd\xe9j\xe0 Main")?;
    folder.refuses("build @latin1", &["latin1", "line 2 is not valid UTF-8", "save the file as UTF-8"])?;
    folder.refuses("build @/dev/zero", &["/dev/zero", "larger than the limit"])
}

#[test]
fn missing_tools() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Main.class", Class::printing("Main", "text").bytes())?;
    let mut no_jdk = folder.captive(&["build", "Main"]);
    fails(no_jdk.env_remove("JAVA_HOME").env("PATH", folder.path("")), 1, &["no JDK found", "--jdk"])?;
    fails(no_jdk.env("JAVA_HOME", "gone"), 1, &["gone (from JAVA_HOME)", "no lib/modules"])?;

    let modules = Jdk::locate(None)?.home.join("lib/modules");
    let start = limits::read_at_most(std::io::Read::take(std::fs::File::open(&modules)?, 4096), 0, 4096)?;
    folder.write("cut/lib/modules", start)?;
    folder.refuses("build --jdk cut Main", &["cut (from --jdk)", "damaged"])?;

    folder.write("jre/lib/marker", "")?;
    symlink(modules, folder.path("jre/lib/modules"))?;
    folder.write("Main.java", "")?;
    folder.refuses("build --jdk jre Main.java", &["jre has no bin/javac"])?;
    let mut no_linker = folder.captive(&["build", "-O0", "--jdk", "jre", "Main"]);
    fails(no_linker.env("PATH", folder.path("")).env_remove("CAPTIVE_CC"), 1, &["cc", "install"])
}
