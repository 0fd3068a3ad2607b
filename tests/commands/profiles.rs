//! What `captive train` counts, and what a build makes of it.

use anyhow::{Context, Result};
use captive::training::Training;
use serde_json::Value;

use crate::folder::Folder;
use crate::process::succeed;

/// `total` sees six classes, and each of its callers gives it one.
const SHAPES: &str = r#"
import java.util.function.IntUnaryOperator;

public class Shapes {
    static int total(IntUnaryOperator step, int count) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += i % 4 == 0 ? new int[] {i}[0] : step.applyAsInt(i);
        return sum;
    }

    public static void main(String[] args) {
        IntUnaryOperator[] steps = {x -> x + 1, x -> x * 2, x -> x - 3, x -> x / 4, x -> x ^ 5, x -> x | 6};
        int at = args.length;
        long sum = 0;
        for (int round = 0; round < 10; round++) {
            sum += total(steps[at], 400) + total(steps[1], 400) + total(steps[2], 400);
            sum += total(steps[3], 400) + total(steps[4], 400) + total(steps[5], 400);
        }
        System.out.println(sum + " " + steps[at].applyAsInt(args.length) + "\n7 bci: 3 BranchData taken(1)");
        for (int i = 0; i < 5000; i++) sum += steps[at].applyAsInt(i);
        System.out.println(sum);
    }
}
"#;

#[test]
fn runs_add_up_and_the_build_survives_another_path() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Shapes.java", SHAPES)?;
    succeed(&mut folder.tool("javac", &["Shapes.java"])?)?;
    for _ in 0..2 {
        succeed(&mut folder.captive(&["train", "-cp", ".", "Shapes", "-o", "runs.json"]))?;
    }
    let profile = Training::read(&folder.path("runs.json"))?.profile;
    let total = profile.get("Shapes.total(Ljava/util/function/IntUnaryOperator;I)I").context("total has no profile")?;
    // HotSpot promises no exact counts.
    let is_near = |found: u64, wanted: u64| found.abs_diff(wanted) <= wanted / 50;
    let counts: Vec<&Vec<u64>> = total.branches.values().collect();
    assert!(is_near(total.runs, 120) && is_near(counts[0][1], 48_000) && is_near(counts[1][0], 36_000), "{total:?}");
    let call = total.calls.values().next().context("total makes no call")?;
    assert!(
        call.receivers.len() == 6 && call.receivers.keys().all(|name| name.starts_with("Shapes.main(")),
        "{call:?}"
    );
    assert_eq!(total.allocations.len(), 1);

    let flags = ["--training", "runs.json", "--verify-ir", "--count-paths", "paths.json"];
    succeed(folder.captive(&["build", "-cp", ".", "Shapes", "-o", "shapes"]).args(flags))?;
    let paths: Value = serde_json::from_slice(&folder.read("paths.json")?)?;
    for path in ["opt::inline::guard: class peeled", "opt::escape::specialize: arguments guessed"] {
        assert!(paths[path].as_u64() > Some(0), "{path}");
    }
    for arguments in [&[][..], &["another", "receiver"]] {
        let expected = succeed(folder.tool("java", &["Shapes"])?.args(arguments))?;
        assert_eq!(succeed(&mut folder.program("shapes", arguments))?, expected);
    }
    Ok(())
}
