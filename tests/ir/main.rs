//! Runs passes on each `.ir` file in this folder, and checks the comments in it. docs/optimizer.md lists them.

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use captive::classpath::{ClassPath, Jdk};
use captive::ir::{self, Cfg, Facts, Frequencies, Function, Helper, Loops, Program};
use captive::opt::{Options, PASSES};
use captive::world::{Origin, World};
use libtest_mimic::{Arguments, Trial};

fn main() -> Result<ExitCode> {
    let jdk = Jdk::locate(None)?;
    let mut trials = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("tests").join("ir"))? {
        let (path, jdk) = (entry?.path(), jdk.clone());
        if path.extension().is_some_and(|extension| extension == "ir") {
            let name = path.file_stem().unwrap_or_default().display().to_string();
            trials.push(Trial::test(name, move || check(jdk, &path).map_err(|error| format!("{error:#}").into())));
        }
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn check(jdk: Jdk, path: &Path) -> Result<()> {
    let text = fs::read_to_string(path)?;
    let mut world = World::new(ClassPath::open(jdk, &[])?)?;
    let mut cases = Vec::new();
    for (function, comments) in ir::text::parse(&mut world, &text)?.into_iter().zip(comments_by_function(&text)) {
        let verdict = ir::verify(&world, &function);
        match comments.iter().find_map(|comment| comment.strip_prefix("rejected: ")) {
            Some(wanted) => {
                let reason = verdict.err().with_context(|| format!("accepted in spite of: {wanted}"))?;
                ensure!(reason.root_cause().to_string().contains(wanted), "not rejected for {wanted}, but {reason:#}");
            }
            None => cases.push(verdict.map(|()| (function, comments))?),
        }
    }

    let mut program = program_of(world, cases.iter().map(|case| case.0.clone()), text.contains("\n# threads\n"));
    if text.contains("\n# pool\n") {
        add_pool(&mut program)?;
    }
    for name in text.lines().filter_map(|line| line.strip_prefix("# called only here: ")) {
        program.roots.retain(|&method| !program.world.is_named(method, name));
    }
    for name in text.lines().filter_map(|line| line.strip_prefix("# passes: ")).flat_map(str::split_whitespace) {
        let pass = PASSES.iter().find(|pass| pass.name == name).with_context(|| format!("no pass is named {name}"))?;
        pass.apply(&mut program, &Options { enabled: true, escape: true, ..Options::default() }, &mut <_>::default());
        program.functions.values().try_for_each(|function| ir::verify(&program.world, function))?;
    }
    declare_tasks(&mut program)?;
    for (original, comments) in cases {
        let function = &program.functions[&original.method];
        let printed = ir::text::print(&program.world, function);
        for comment in comments {
            check_count(function, &printed, comment).with_context(|| format!("{printed}# {comment}"))?;
        }
        let reread = ir::text::parse(&mut program.world, &printed)?;
        ensure!(ir::text::print(&program.world, &reread[0]) == printed, "this does not read back:\n{printed}");
    }
    Ok(())
}

fn comments_by_function(text: &str) -> Vec<Vec<&str>> {
    let mut all: Vec<Vec<&str>> = Vec::new();
    for line in text.lines().map(str::trim) {
        if line.starts_with("function ") || line.starts_with("method ") {
            all.push(Vec::new());
        } else if let (Some(comment), Some(comments)) = (line.strip_prefix("#> "), all.last_mut()) {
            comments.push(comment);
        }
    }
    all
}

/// Every class of the file has instances, and every function but a constructor may be called from outside.
fn program_of(world: World, functions: impl Iterator<Item = Function>, threads: bool) -> Program {
    let mut facts = Facts::default();
    for (id, class) in world.classes.iter().filter(|(_, class)| class.origin == Origin::User && !class.is_array()) {
        facts.instantiated.insert(id);
        class.ancestors.iter().for_each(|&ancestor| facts.subtypes.entry(ancestor).or_default().push(id));
    }
    let functions: std::collections::BTreeMap<_, _> = functions.map(|it| (it.method, it)).collect();
    let roots = functions.keys().copied().filter(|&method| !world[method].is_constructor()).collect();
    let helpers = functions.keys().take(threads.into()).map(|&method| (Helper::RunThread, method)).collect();
    Program {
        world,
        functions,
        helpers,
        roots,
        facts,
        budget: 1,
        reached_from: Default::default(),
        warnings: Vec::new(),
    }
}

/// Makes a whole program for the `parallel` pass: it starts at `main`, and has a stub for each method of the pool.
fn add_pool(program: &mut Program) -> Result<()> {
    let pool = [
        (Helper::RunWorker, "work()V"),
        (Helper::OpenJob, "open(IIIIIIII)Lcaptive/parallel/Job;"),
        (Helper::Claim, "claim(IILjava/lang/Object;JJ)V"),
        (Helper::ClaimElements, "claimElements(ILjava/lang/Object;)V"),
        (Helper::RunLoop, "runLoop(Lcaptive/parallel/Job;I)I"),
        (Helper::Fork, "fork(Lcaptive/parallel/Job;I)V"),
        (Helper::Join, "join(Lcaptive/parallel/Job;I)Z"),
        (Helper::CloseJob, "close(Lcaptive/parallel/Job;)V"),
        (Helper::AwaitTurn, "awaitTurn()V"),
    ];
    let world = &mut program.world;
    let main = program.functions.keys().find(|&&method| &*world[method].name == "main");
    program.helpers.insert(Helper::Boot, *main.context("there is no main")?);
    ir::text::parse(
        world,
        "class Pool\nclass captive.parallel.Job words [J references [Ljava/lang/Object; capacity I",
    )?;
    for (helper, signature) in pool {
        let method = ir::text::parse(world, &format!("function Pool.{signature}"))?[0].method;
        program.helpers.insert(helper, method);
        program.functions.insert(method, Function::new(method, &world[method].parameters));
    }
    program.facts.instantiated.extend(world.find_loaded("[I"));
    program.roots = program.helpers.values().copied().collect();
    Ok(())
}

/// Lets the text form name the tasks that a pass has made.
fn declare_tasks(program: &mut Program) -> Result<()> {
    for &task in &program.facts.tasks {
        let method = &program.world[task];
        program.world.add_method(method.class, method.name.clone(), method.descriptor.clone(), method.flags)?;
    }
    Ok(())
}

/// `COUNT [in loops]: TEXT`
fn check_count(function: &Function, printed: &str, comment: &str) -> Result<()> {
    let Some((count, text)) = comment.split_once(": ") else { bail!("this is no count") };
    let (count, in_loops) = count.strip_suffix(" in loops").map_or((count, false), |count| (count, true));
    let cfg = Cfg::new(function);
    let (loops, frequencies) = (Loops::new(&cfg), Frequencies::of(function));
    let mut blocks = cfg.order.iter();
    let (mut counts, mut found) = (!in_loops, 0);
    for line in printed.lines().skip(1) {
        if let Some(&block) = line.starts_with('b').then(|| blocks.next()).flatten() {
            counts = !in_loops || loops.depth(block) > 0 && !frequencies.is_cold(block);
        }
        found += usize::from(counts && line.contains(text));
    }
    ensure!(found == count.parse::<usize>()?, "found {found}");
    Ok(())
}
