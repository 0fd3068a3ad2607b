//! Programs that call C libraries, through JNI and `java.lang.foreign`, on both targets.

use anyhow::Result;
use captive::backend::Target;
use captive::classpath::Jdk;

use crate::folder::Folder;
use crate::process::{self, succeed};

/// The first with a final `java.lang.foreign`.
const FOREIGN_JDK: u32 = 22;

/// The program takes the name of its library, which is built for each target beside it.
fn agrees_with_java(class: &str, java: &str, c: &str) -> Result<()> {
    let (folder, include) = (Folder::new()?, Jdk::locate(None)?.home.join("include"));
    folder.write(&format!("{class}.java"), java)?;
    folder.write("library.c", c)?;
    succeed(&mut folder.tool("javac", &["-d", "classes", &format!("{class}.java")])?)?;
    let mut expected = None;
    for target in [Target::host()].into_iter().chain(Target::ALL.into_iter().filter(|&it| it != Target::host())) {
        let (is_host, name) = (target == Target::host(), target.triple());
        let machine = name.split('-').next().unwrap_or_default();
        let compiler = process::command(if is_host { "cc".to_owned() } else { format!("{machine}-linux-gnu-gcc") });
        let mut compiler =
            folder.inside(compiler, &["-O2", "-shared", "-fPIC", "library.c", "-o", &format!("lib{name}.so")]);
        succeed(compiler.arg("-I").arg(&include).arg("-I").arg(include.join("linux")))?;
        // The build reads a library only if the program names it, and this one is named by an argument.
        folder.write("classes/library.so", folder.read(&format!("lib{name}.so"))?)?;
        let input = ["-Djava.library.path=.", "-cp", "classes", class];
        if is_host {
            expected = Some(succeed(folder.tool("java", &input)?.arg(name))?);
        }
        let checks: &[&str] = if is_host { &["--check-escapes"] } else { &[] };
        succeed(folder.captive(&["build", "--target", name, "-o", "program"]).args(checks).args(input))?;
        let emulator = process::command(format!("qemu-{machine}"));
        let mut program = match is_host {
            true => folder.program("program", &[name]),
            false => folder.inside(emulator, &["-L", &format!("/usr/{machine}-linux-gnu"), "./program", name]),
        };
        assert_eq!(Some(succeed(program.env("CAPTIVE_GC_STRESS", "256"))?), expected, "{name}");
    }
    Ok(())
}

#[test]
fn jni_libraries_work_as_on_java() -> Result<()> {
    agrees_with_java("Bound", include_str!("libraries/Bound.java"), include_str!("libraries/bound.c"))
}

#[test]
#[ignore = "needs JAVA_HOME at JDK 22 or later"]
fn structs_cross_downcalls_and_upcalls() -> Result<()> {
    anyhow::ensure!(Jdk::locate(None)?.version >= FOREIGN_JDK, "set JAVA_HOME to JDK {FOREIGN_JDK} or later");
    agrees_with_java("Structs", include_str!("libraries/Structs.java"), include_str!("libraries/structs.c"))
}
