//! What a build keeps for reflection, resources and services, and what it says of the rest.

use std::fs;

use anyhow::Result;

use crate::folder::{Folder, fails};
use crate::process::{self, succeed};

const METADATA: &str = "classes/META-INF/native-image/example";

fn finder() -> Result<Folder> {
    let folder = Folder::new()?;
    folder.write("Finder.java", include_str!("keeping/Finder.java"))?;
    succeed(&mut folder.tool("javac", &["-d", "classes", "Finder.java"])?)?;
    folder.write("classes/META-INF/services/Finder$Greeting", "# the only provider\r\nFinder$Formal\r\n")?;
    folder.write("classes/data/table.txt", "one, two")?;
    fs::remove_file(folder.path("classes/Finder$Absent.class"))?;
    fs::remove_file(folder.path("classes/Finder$AlsoAbsent.class"))?;
    Ok(folder)
}

#[test]
fn services_resources_and_missing_classes_need_no_flag() -> Result<()> {
    let folder = finder()?;
    let build = process::run(&mut folder.captive(&["build", "-O0", "-cp", "classes", "Finder"]), b"")?;
    let warning = String::from_utf8_lossy(&build.stderr);
    let lists_both = warning.contains("Finder$Absent") && warning.contains("Finder$AlsoAbsent");
    assert!(build.status.success() && lists_both, "{build}");
    let expected = succeed(&mut folder.tool("java", &["-cp", "classes", "Finder"])?)?;
    fs::remove_dir_all(folder.path("classes"))?;
    assert_eq!(succeed(&mut folder.program("finder", &[]))?, expected);
    fails(&mut folder.program("finder", &["java.lang.Short", "decode"]), 1, &["not kept", "--keep java.lang.Short"])
}

#[test]
fn flags_and_metadata_keep_what_is_named_at_run_time() -> Result<()> {
    let folder = finder()?;
    let entry = |key: &str, class: &str| {
        format!(
            r#"[{{"{key}": "{class}", "methods": [{{"name": "decode", "parameterTypes": ["java.lang.String"]}}]}}]"#
        )
    };
    folder.write(&format!("{METADATA}/reflect-config.json"), format!("\u{feff}{}", entry("name", "java.lang.Byte")))?;
    let newer = format!(r#"{{"reflection": {}}}"#, entry("type", "java.lang.Long"));
    folder.write(&format!("{METADATA}/reachability-metadata.json"), newer)?;
    succeed(&mut folder.captive(&["build", "-O0", "--keep", "java.lang.Short", "-cp", "classes", "Finder"]))?;
    for class in ["java.lang.Short", "java.lang.Byte", "java.lang.Long"] {
        assert_eq!(succeed(&mut folder.program("finder", &[class, "decode"]))?, "12\n", "{class}");
    }
    folder.refuses("build -O0 --keep no.such.Class -cp classes Finder", &["no.such.Class"])?;
    folder.write(&format!("{METADATA}/reflect-config.json"), "[{")?;
    folder.refuses("build -O0 -cp classes Finder", &["reflect-config.json"])
}
