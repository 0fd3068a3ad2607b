//! Takes a [`Profile`] from the counts that HotSpot keeps for its own compiler, which it can print when it ends.
//!
//! That text has no specification, and holds the program's string literals. So a line that is not understood is
//! skipped, and one that is misread can only cost speed.

use std::ffi::OsString;
use std::io::BufRead;
use std::path::Path;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::profile::{MethodProfile, Profile, lambda_name};

/// A method in which nothing ran this often is left out, which halves the file.
const FEWEST_RUNS: u64 = 8;

/// With these `java` compiles each method when it is first called, with counters, and never again.
pub fn profiling_options(log: &Path) -> Vec<OsString> {
    let options = [
        "+IgnoreUnrecognizedVMOptions",
        "+UnlockDiagnosticVMOptions",
        "TieredStopAtLevel=3",
        "-BackgroundCompilation",
        "-DontCompileHugeMethods",
        "Tier0InvokeNotifyFreqLog=0",
        "Tier3InvocationThreshold=1",
        "Tier3LoadFeedback=1000",
        "-C1OptimizeVirtualCallProfiling",
        "TypeProfileWidth=8",
        "TypeProfileLevel=22",
        "TypeProfileArgsLimit=4",
        "+PrintMethodData",
        "+LogVMOutput",
        "-DisplayVMOutput",
    ];
    let mut file = OsString::from("-XX:LogFile=");
    file.push(log);
    // Without `-Xcomp` a method's first run may count nothing, and `main` and class initializers have no other.
    options.iter().map(|option| format!("-XX:{option}").into()).chain([file, "-Xcomp".into()]).collect()
}

pub fn read_method_data(log: impl BufRead) -> Result<Profile> {
    let mut reader = Reader::default();
    for line in log.split(b'\n') {
        reader.line(String::from_utf8_lossy(&line?).trim());
    }
    Ok(reader.finish())
}

/// What the following lines go on about.
#[derive(Clone, Copy, Default)]
enum Subject {
    #[default]
    Nothing,
    Name,
    Branch(u32),
    Call(u32),
}

#[derive(Default)]
struct Reader {
    methods: Vec<(String, MethodProfile)>,
    subject: Subject,
    mnemonic: String,
    /// The allocations that have no count yet. Each takes that of the next branch or call.
    uncounted: Vec<u32>,
    /// What each class that `invokedynamic` gave is to be called.
    lambdas: FxHashMap<String, String>,
}

fn number_after(line: &str, label: &str) -> Option<u64> {
    let rest = line.split_once(label)?.1.trim_start();
    rest[..rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len())].parse().ok()
}

/// The class that a line quotes, unless it is that of an array's elements, and the rest of the line.
fn quoted_class(line: &str) -> Option<(String, &str)> {
    let (name, rest) = line.split_once("&apos;")?.1.split_once("&apos;")?;
    (!rest.starts_with('[')).then(|| (name.replace('/', "."), rest))
}

impl Reader {
    fn line(&mut self, line: &str) {
        if line.starts_with("--------") {
            self.count_allocations();
            self.subject = Subject::Name;
        } else if let Subject::Name = self.subject {
            let name = line.rsplit(' ').next().unwrap_or_default();
            let name = name.replacen("::", ".", 1).replace("&lt;", "<").replace("&gt;", ">");
            self.methods.push((name, MethodProfile::default()));
            self.subject = Subject::Nothing;
        } else if self.instruction(line).or_else(|| self.first_counts(line)).is_none() {
            self.further_counts(line);
        }
    }

    fn instruction(&mut self, line: &str) -> Option<()> {
        let mut words = line.split(' ');
        let offset = words.next()?.parse().ok()?;
        let mnemonic = words.next().filter(|word| !word.is_empty() && !word.starts_with("bci:"))?;
        if matches!(mnemonic, "new" | "newarray" | "anewarray" | "multianewarray") {
            self.uncounted.push(offset);
        }
        mnemonic.clone_into(&mut self.mnemonic);
        self.subject = Subject::Nothing;
        Some(())
    }

    fn first_counts(&mut self, line: &str) -> Option<()> {
        let offset = number_after(line, "bci:")?.try_into().ok()?;
        let (_, method) = self.methods.last_mut()?;
        self.subject = Subject::Nothing;
        if line.contains("BranchData") {
            let first = number_after(line, "taken(").or_else(|| number_after(line, "default_count("))?;
            method.branches.insert(offset, vec![first]);
            self.subject = Subject::Branch(offset);
        } else if self.mnemonic.contains("invoke") {
            method.calls.entry(offset).or_default().runs = number_after(line, "count(")?;
            self.subject = Subject::Call(offset);
        }
        self.mnemonic.retain(|_| matches!(self.subject, Subject::Call(_)));
        Some(())
    }

    fn further_counts(&mut self, line: &str) -> Option<()> {
        let (name, method) = self.methods.last_mut()?;
        match self.subject {
            Subject::Nothing | Subject::Name => method.runs = number_after(line, "interpreter_invocation_count:")?,
            Subject::Branch(offset) => {
                let count = number_after(line, "not taken(").or_else(|| number_after(line, "count("))?;
                method.branches.get_mut(&offset)?.push(count);
            }
            Subject::Call(offset) => {
                let ((class, rest), call) = (quoted_class(line)?, method.calls.get_mut(&offset)?);
                if let Some(slot) = number_after(line, "stack(") {
                    call.arguments.insert(slot.try_into().ok()?, class);
                } else if !line.starts_with("return type") {
                    let count = number_after(rest, "(")?;
                    call.runs = call.runs.saturating_add(count);
                    call.receivers.insert(class, count);
                } else if self.mnemonic == "invokedynamic" && class.contains("$$Lambda") {
                    self.lambdas.insert(class, lambda_name(name, offset));
                }
            }
        }
        Some(())
    }

    fn count_allocations(&mut self) {
        let Some((_, method)) = self.methods.last_mut() else { return };
        for offset in self.uncounted.drain(..) {
            let sum = |counts: &[u64]| counts.iter().copied().fold(0, u64::saturating_add);
            let branch = method.branches.range(offset..).next().map(|(&at, counts)| (at, sum(counts)));
            let call = method.calls.range(offset..).next().map(|(&at, call)| (at, call.runs));
            let next = branch.into_iter().chain(call).min();
            method.allocations.insert(offset, next.map_or(method.runs, |(_, runs)| runs));
        }
    }

    fn finish(mut self) -> Profile {
        self.count_allocations();
        let is_hidden = |name: &str| name.contains("/0x") || name.contains("+0x");
        let lasting = |class: String| if is_hidden(&class) { self.lambdas.get(&class).cloned() } else { Some(class) };
        self.methods.retain(|(name, method)| !is_hidden(name) && method.counts().any(|runs| runs >= FEWEST_RUNS));
        for (_, method) in &mut self.methods {
            method.branches.retain(|_, counts| counts.iter().any(|&runs| runs > 0));
            method.allocations.retain(|_, &mut runs| runs > 0);
            method.calls.retain(|_, call| call.runs > 0);
            for call in method.calls.values_mut() {
                let (receivers, arguments) = (std::mem::take(&mut call.receivers), std::mem::take(&mut call.arguments));
                call.receivers.extend(receivers.into_iter().filter_map(|(class, runs)| Some((lasting(class)?, runs))));
                call.arguments.extend(arguments.into_iter().filter_map(|(slot, class)| Some((slot, lasting(class)?))));
            }
        }
        self.methods.into_iter().collect()
    }
}
