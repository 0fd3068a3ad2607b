//! Programs that are extreme in one dimension build, and behave as on `java`.

use anyhow::Result;
use captive::classpath::class_file::ClassFile;

use crate::folder::Folder;
use crate::process::succeed;

fn same_as_java(folder: &Folder, members: &str, main: &str) -> Result<()> {
    let source = format!("public class Large {{\n{members}\npublic static void main(String[] args) {{ {main} }} }}");
    folder.write("Large.java", source)?;
    succeed(&mut folder.tool("javac", &["Large.java"])?)?;
    assert_eq!(succeed(&mut folder.captive(&["run", "Large"]))?, succeed(&mut folder.tool("java", &["Large"])?)?);
    Ok(())
}

/// One method is a single block, one has branches, handlers and allocations in a loop, and one fills a table.
#[test]
fn methods_of_64_kb() -> Result<()> {
    let straight: String = (0..4300).map(|n| format!("a = a * 31 + (b ^ {}); b += a;\n", 200 + n)).collect();
    let branch = |n: usize| {
        let (small, large) = (n % 5, 200 + n);
        format!(
            "try {{ if (a % 5 == {small}) a += new int[] {{a, {large}}}[a & 3]; }} catch (Exception e) {{ a++; }}\n"
        )
    };
    let branchy: String = (0..1420).map(branch).collect();
    let table: String = (0..8000).map(|n| format!("{}, ", 200 + n * 7 % 9973)).collect();
    let members = format!(
        "static int straight(int a, int b) {{ {straight} return a; }}
        static int branchy(int a) {{ for (int i = 0; i < 3; i++) {{ {branchy} }} return a; }}
        static int[] table() {{ return new int[] {{ {table} }}; }}"
    );
    let main = r#"int n = args.length;
        System.out.println(straight(n, 1) + " " + branchy(n) + " " + java.util.Arrays.hashCode(table()));"#;
    let folder = Folder::new()?;
    same_as_java(&folder, &members, main)?;
    let methods = ClassFile::parse(&folder.read("Large.class")?)?.methods;
    let sizes: Vec<usize> = methods.iter().filter_map(|method| Some(method.attributes.get("Code")?.len())).collect();
    assert_eq!(sizes.iter().filter(|&&size| size > 63_000).count(), 3, "{sizes:?}");
    Ok(())
}

#[test]
fn a_call_chain_5000_deep() -> Result<()> {
    let link =
        |n: usize| format!("static int call{n}(int[] box) {{ box[0] += {n}; return call{}(box) ^ {n}; }}\n", n + 1);
    let members = (0..5000).map(link).collect::<String>() + "static int call5000(int[] box) { return box[0]; }";
    same_as_java(&Folder::new()?, &members, "System.out.println(call0(new int[] {args.length}));")
}
