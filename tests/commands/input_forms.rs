//! Input as people bring it.

use std::fs;
use std::os::unix::fs::symlink;

use anyhow::{Context, Result};
use captive::classpath::{ClassPath, jar_manifest};
use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::assembler::{Class, MAIN};
use crate::folder::{Folder, jar, jar_with};
use crate::process::succeed;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

fn encodings(text: &str) -> [Vec<u8>; 7] {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    [
        text.into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        crlf.into(),
    ]
}

fn contents(class_path: &ClassPath, name: &str) -> Result<Vec<String>> {
    class_path.find_resource(name)?.into_iter().map(|found| Ok(String::from_utf8(found.bytes)?)).collect()
}

/// Each kind of jar and entry supplies one class, and each class prints which copy of it was taken.
#[test]
fn every_kind_of_entry_in_one_program() -> Result<()> {
    let folder = Folder::new()?;
    let class = |name: &str, line: &str| Class::printing(name, line).bytes();
    let single = |options, name: &str| jar_with(options, &[(&format!("{name}.class"), &class(name, name))]);
    let plain = SimpleFileOptions::default();

    folder.write("lib/stored.JAR", single(plain.compression_method(CompressionMethod::Stored), "Stored")?)?;
    folder.write(
        "lib/launcher.jar",
        [&b"#!/bin/sh\nexec java -jar \"$0\"\n"[..], &single(plain, "Launcher")?].concat(),
    )?;
    folder.write("lib/notes.txt", "not a jar")?;
    folder.write("lib/nested/deep.jar", jar(&[("Current.class", &class("Current", "wrong"))])?)?;
    folder.write("Current.class", class("Current", "Current"))?;

    let (padding, wide): (Vec<String>, _) = ((0..66_000).map(|n| n.to_string()).collect(), class("Zip64", "Zip64"));
    let mut many: Vec<(&str, &[u8])> = padding.iter().map(|name| (name.as_str(), &[][..])).collect();
    many.push(("Zip64.class", &wide));
    folder.write(
        "lib/zip64.jar",
        jar_with(plain.compression_method(CompressionMethod::Stored).large_file(true), &many)?,
    )?;

    let releases = jar(&[
        (MANIFEST, b"Multi-Release: true\nClass-Path: absent.jar ../side%20dish/more.jar releases.jar\n"),
        ("Release.class", &class("Release", "wrong")),
        ("META-INF/versions/11/Release.class", &class("Release", "Release")),
        ("META-INF/versions/9/Release.class", &class("Release", "wrong")),
        ("META-INF/versions/99/Release.class", &class("Release", "wrong")),
    ])?;
    folder.write("lib/releases.jar", releases)?;
    folder.write("side dish/more.jar", single(plain, "Listed")?)?;

    folder.write("lib/signed.jar", single(plain, "pack/Signed")?)?;
    let keys = ["-keystore", "keys", "-storepass", "for-tests"];
    let key = ["-genkeypair", "-keyalg", "EC", "-alias", "test", "-dname", "CN=test"];
    succeed(folder.tool("keytool", &keys)?.args(key))?;
    succeed(folder.tool("jarsigner", &keys)?.args(["lib/signed.jar", "test"]))?;

    let used = ["Stored", "Launcher", "Current", "Zip64", "Release", "Listed", "pack/Signed", "First"];
    let calls = used.map(|name| format!("aload 0; invokestatic {name}.main:([Ljava/lang/String;)V\n")).concat();
    let main = Class::new("größe/Käse", "java/lang/Object").method(MAIN, &format!("{calls}return"));
    folder.write("mes données/größe/Käse.class", main.bytes())?;
    folder.write("mes données/First.class", class("First", "First"))?;
    folder.write("First.class", class("First", "wrong"))?;

    let input = ["-classpath", "absent:mes données:lib/*::absent/*", "größe/Käse"];
    let expected = used.join("\n") + "\n";
    assert_eq!(succeed(&mut folder.tool("java", &input)?)?, expected);
    succeed(folder.captive(&["build"]).args(input))?;
    assert_eq!(succeed(&mut folder.program("käse", &[]))?, expected);
    Ok(())
}

#[test]
fn manifests_in_every_encoding() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("library.jar", jar(&[("note", b"found")])?)?;
    let manifest =
        "Manifest-Version: 1.0\nmain-class: größe.Very\n Long \nClass-Path: lib\n rary.jar\n\nName: a\nMain-Class: no";
    for bytes in encodings(manifest) {
        folder.write("app.jar", jar(&[("meta-inf/manifest.mf", &bytes)])?)?;
        assert_eq!(jar_manifest(&folder.path("app.jar"))?.attribute("Main-Class"), Some("größe.VeryLong"));
        assert_eq!(contents(&folder.class_path(&["app.jar"])?, "note")?, ["found"]);
    }
    folder.write("app.jar", jar(&[(MANIFEST, b"Main-Class: K\xc3\r\n \xa4se")])?)?;
    assert_eq!(jar_manifest(&folder.path("app.jar"))?.attribute("Main-Class"), Some("Käse"));
    Ok(())
}

/// The class lacks a `main`, so the message shows what was understood without the cost of a build.
#[test]
fn argument_files_in_every_encoding() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("les données/Käse.class", Class::new("Käse", "java/lang/Object").bytes())?;
    for bytes in encodings("-cp # a comment\n\"les \\\n   données\"\n\nKäse\n") {
        folder.write("arguments", bytes)?;
        folder.refuses("build @arguments", &["les données/Käse.class: class Käse has no main"])?;
    }
    Ok(())
}

#[test]
fn resources_come_in_class_path_order() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("first.jar", jar(&[(MANIFEST, b"Class-Path: second/\n"), ("a/note", b"1")])?)?;
    folder.write("second/a/note", "2")?;
    folder.write("outside", "hidden")?;
    symlink("..", folder.path("second/a/loop"))?;
    // Without `Multi-Release`, the versioned copy is an ordinary file.
    folder.write("third.jar", jar(&[("a/note", b"3"), ("META-INF/versions/9/a/note", b"9")])?)?;
    let class_path = folder.class_path(&["first.jar", "third.jar", "first.jar"])?;
    assert_eq!(contents(&class_path, "a/note")?, ["1", "2", "3"]);
    assert!(contents(&class_path, "../outside")?.is_empty());
    assert_eq!(class_path.user_resources(), [MANIFEST, "META-INF/versions/9/a/note", "a/note"]);
    Ok(())
}

#[test]
fn the_jdk_comes_before_the_class_path() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("org/w3c/dom/Node.class", "mine")?;
    folder.write("java/lang/Mine.class", "mine")?;
    let class_path = folder.class_path(&["."])?;
    assert_eq!(class_path.find_class("org/w3c/dom/Node")?.context("no Node")?.module.as_deref(), Some("java.xml"));
    assert!(class_path.find_class("java/lang/Mine")?.is_none());
    Ok(())
}

#[test]
fn sources_with_a_library_and_a_byte_order_mark() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("lib.jar", jar(&[("tools/Greeter.class", &Class::printing("tools/Greeter", "library").bytes())])?)?;
    folder
        .write("my src/Text.java", "package app; class Text { static int length() { return \"Käse\".length(); } }")?;
    let main = "\u{feff}package app;\r\npublic class Start { public static void main(String[] args) {
        tools.Greeter.main(args); System.out.println(Text.length()); } }";
    folder.write("my src/Start.java", main)?;
    let mut run = folder.captive(&["run", "-O0", "-cp", "lib.jar", "my src/Text.java", "my src/Start.java"]);
    assert_eq!(succeed(run.env("LC_ALL", "C"))?, "library\n4\n");
    assert_eq!(fs::read_dir(folder.path("my src"))?.count(), 2);
    Ok(())
}
