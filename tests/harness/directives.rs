//! The comments that steer a test.

use anyhow::{Context, Result, bail};

use crate::statistics::{Bound, Expectation};

#[derive(Default)]
pub struct Directives {
    /// For every build.
    pub flags: Vec<String>,
    /// Each makes one more build.
    pub also_flags: Vec<Vec<String>>,
    /// For every run, that of `java` too.
    pub environment: Vec<(String, String)>,
    /// Each makes one more run of the first build.
    pub also_environments: Vec<Vec<(String, String)>>,
    pub java_flags: Vec<String>,
    pub arguments: Vec<String>,
    pub stdin: String,
    pub same_stderr: bool,
    pub oldest_jdk: u32,
    /// Compiled in place of the file itself; relative to `tests`, like `files`.
    pub jar: Option<String>,
    /// The seed and the number of cases of a random program, which is compiled in place of the file itself.
    pub generated: Vec<String>,
    /// Each makes one more build, with a training file: `same`, `scrambled`, or another random program to train on.
    pub trained: Vec<Vec<String>>,
    /// Copied into the working folder of each run.
    pub files: Vec<String>,
    pub bounds: Vec<Bound>,
    pub expectations: Vec<Expectation>,
    pub methods_below: Option<u64>,
}

impl Directives {
    pub fn parse(source: &str) -> Result<Directives> {
        let mut directives = Directives::default();
        for (line, number) in source.lines().zip(1..) {
            directives.add_line(line, number).with_context(|| format!("line {number}"))?;
        }
        Ok(directives)
    }

    fn add_line(&mut self, line: &str, number: u32) -> Result<()> {
        if let Some((code, verdict)) = line.split_once("// expect:").filter(|(code, _)| !code.contains("//")) {
            anyhow::ensure!(!code.trim().is_empty(), "`expect:` belongs on the line that allocates");
            self.expectations.push(Expectation::parse(verdict, number)?);
        }
        let Some((key, value)) = line.strip_prefix("// ").and_then(|comment| comment.split_once(": ")) else {
            return Ok(());
        };
        let words = || value.split_whitespace().map(String::from);
        match key {
            "flags" => self.flags.extend(words()),
            "also-flags" => self.also_flags.push(words().collect()),
            "env" => self.environment.push(variable(value)?),
            "also-env" => self.also_environments.push(value.split("; ").map(variable).collect::<Result<_>>()?),
            "java-flags" => self.java_flags.extend(words()),
            "args" => self.arguments.extend(words()),
            "stdin" => self.stdin += &format!("{value}\n"),
            "stderr" if value == "same" => self.same_stderr = true,
            "jdk" => self.oldest_jdk = value.parse()?,
            "jar" => self.jar = Some(value.to_owned()),
            "generated" => self.generated.extend(words()),
            "trained" => self.trained.push(words().collect()),
            "file" => self.files.push(value.to_owned()),
            "stats" => self.bounds.push(Bound::parse(value)?),
            "methods-below" => self.methods_below = Some(value.parse()?),
            // A mistyped directive must not pass for prose.
            _ if key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-') => {
                bail!("unknown directive `{key}: {value}`; see docs/testing.md")
            }
            _ => {}
        }
        Ok(())
    }
}

fn variable(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}
