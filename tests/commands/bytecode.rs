//! The verifier, on the methods of `bytecode.cases`, and class files as old compilers wrote them.

use anyhow::{Result, anyhow, ensure};
use captive::world::World;

use crate::assembler::{Class, MAIN};
use crate::folder::Folder;
use crate::process::succeed;

const ORACLE: &str = r#"class Oracle {
    public static void main(String[] args) throws Exception {
        for (int i = 0; i < Integer.parseInt(args[0]); i++) {
            try {
                Class.forName("Case" + i);
                System.out.println("accept");
            } catch (VerifyError | ClassFormatError refusal) {
                System.out.println("refuse");
            }
        }
    }
}"#;

#[test]
fn verdicts_agree_with_java() -> Result<()> {
    let folder = Folder::new()?;
    let cases: Vec<Vec<&str>> =
        include_str!("bytecode.cases").split("\n\n").skip(1).map(|case| case.splitn(3, '\n').collect()).collect();
    for (number, case) in cases.iter().enumerate() {
        let class = Class::new(&format!("Case{number}"), "java/lang/Object").method(case[1], case[2]);
        folder.write(&format!("Case{number}.class"), class.bytes())?;
    }
    folder.write("Oracle.java", ORACLE)?;
    let on_java = succeed(&mut folder.tool("java", &["-cp", ".", "Oracle.java", &cases.len().to_string()])?)?;
    assert_eq!(on_java.lines().count(), cases.len());

    let mut world = World::new(folder.class_path(&["."])?)?;
    for (number, (case, on_java)) in cases.iter().zip(on_java.lines()).enumerate() {
        ensure!((case[0] == "accept") == (on_java == "accept"), "java would {on_java} {case:?}");
        let class = world.load(&format!("Case{number}"))?.map_err(|error| anyhow!("{error:?}"))?;
        let verdict =
            world.verify(world[class].methods[0]).map_or_else(|error| error.to_string(), |()| "accept".into());
        ensure!(verdict.contains(case[0]), "{case:?}: {verdict}");
    }
    Ok(())
}

#[test]
fn unusual_code_behaves_as_on_java() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Library.java", include_str!("Library.java"))?;
    succeed(&mut folder.tool("javac", &["Library.java"])?)?;
    let mut calls = String::new();
    for (name, code) in include_str!("linkage.cases").split("\n\n").skip(1).filter_map(|case| case.split_once('\n')) {
        let source = format!("static run()I\n{code}");
        let methods = source.split("\nmethod ").filter_map(|method| method.split_once('\n'));
        let class =
            methods.fold(Class::new(name, "java/lang/Object"), |class, (header, code)| class.method(header, code));
        folder.write(&format!("{name}.class"), class.bytes())?;
        calls += &format!(
            "ldc_w {name}; from{name}: invokestatic {name}.run:()I
            to{name}: invokestatic Library.returned:(Ljava/lang/String;I)V; goto next{name}
            catch from{name} to{name} threw{name}
            threw{name}: ldc_w {name}; invokestatic Library.threw:(Ljava/lang/Throwable;Ljava/lang/String;)V
            next{name}: nop\n"
        );
    }
    folder.write("Main.class", Class::new("Main", "java/lang/Object").method(MAIN, &(calls + "return")).bytes())?;
    let expected = succeed(&mut folder.tool("java", &["Main"])?)?;
    ensure!(expected.lines().count() > 20 && !expected.contains("VerifyError"), "{expected}");
    for level in ["-O0", "-O2"] {
        let actual = succeed(&mut folder.captive(&["run", level, "--verify-ir", "Main"]))?;
        let differences: Vec<_> = expected.lines().zip(actual.lines()).filter(|(java, ours)| java != ours).collect();
        ensure!(actual == expected, "at {level}, java and then captive: {differences:#?}");
    }
    Ok(())
}

#[test]
fn ill_typed_code_stops_a_build() -> Result<()> {
    let folder = Folder::new()?;
    let object = "java/lang/Object";
    folder.write("Main.class", Class::new("Main", object).method(MAIN, "invokestatic Bad.run:()V; return").bytes())?;
    folder.write("Bad.class", Class::new("Bad", object).method("static run()V", "iconst_0; athrow").bytes())?;
    folder.refuses("build Main", &["Bad.class", "Bad.run()V", "offset 1", "found an int", "compile it again"])
}

#[test]
fn a_class_of_version_45_with_subroutines_runs() -> Result<()> {
    let folder = Folder::new()?;
    let code = "from: print body; jsr finally; aconst_null; athrow
        to: astore 1; print caught; jsr finally; print end; return; catch from to to
        finally: astore 2; jsr inner; print finally; ret 2
        inner: astore 3; print inner; ret 3";
    let mut class = Class::new("Old", "java/lang/Object").method(MAIN, code);
    class.version = 45;
    folder.write("Old.class", class.bytes())?;
    assert_eq!(succeed(&mut folder.captive(&["run", "Old"]))?, "body\ninner\nfinally\ncaught\ninner\nfinally\nend\n");
    Ok(())
}
