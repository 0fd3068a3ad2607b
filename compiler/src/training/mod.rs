//! What a run on `java` has looked up by name and where it spent its time, and the file that holds both.
//!
//! Invariant: a training file only makes a build keep more and steers its effort, so a stale one cannot make it wrong.

mod hooks;
mod method_data;
mod profile;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

pub use hooks::patch_jdk;
pub use method_data::{profiling_options, read_method_data};
pub use profile::{CallProfile, MethodProfile, Profile, add_profile, lambda_name};

use crate::classpath::{limits, text};

const VERSION: u32 = 1;
const MOST_BYTES: u64 = 256 << 20;

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Training {
    version: u32,
    /// Of the latest run.
    pub main_class: String,
    /// Of the classes that the latest run had.
    pub fingerprint: String,
    /// By binary name.
    #[serde(default)]
    pub classes: BTreeMap<String, ClassUse>,
    /// Each is a list of interfaces.
    #[serde(default)]
    pub proxies: BTreeSet<Vec<String>>,
    #[serde(default)]
    pub resources: BTreeSet<String>,
    #[serde(default)]
    pub bundles: BTreeSet<String>,
    /// Of the runs that had the classes of the latest.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub profile: Profile,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct ClassUse {
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub uses: BTreeSet<Use>,
    /// Those that were called, by name; `<init>` stands for the constructors.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub methods: BTreeSet<String>,
    /// Those that were read or written.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub fields: BTreeSet<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Use {
    Named,
    Listed,
    Allocated,
    Serialized,
    Service,
}

impl Training {
    pub fn read(path: &Path) -> Result<Training> {
        let shown = path.display();
        let bytes = File::open(path).map_err(Into::into).and_then(|file| limits::read_at_most(file, 0, MOST_BYTES));
        let bytes = bytes.with_context(|| format!("cannot read the training file {shown}"))?;
        let damaged =
            || format!("{shown} is not a training file, or is damaged; delete it and run captive train again");
        let json: serde_json::Value =
            text::decode(&bytes).and_then(|it| Ok(serde_json::from_str(&it)?)).with_context(damaged)?;
        let version = json["version"].as_u64().with_context(damaged)?;
        ensure!(
            version == u64::from(VERSION),
            "{shown} has format version {version}, and this captive reads version {VERSION}; upgrade captive, or \
             delete the file and run captive train again"
        );
        serde_json::from_value(json).with_context(damaged)
    }

    pub fn into_json(self) -> Result<String> {
        Ok(serde_json::to_string_pretty(&Training { version: VERSION, ..self })? + "\n")
    }

    /// Takes what `captive.training.Recorder` wrote: three fields a record, each ended by a zero. A run that was
    /// killed may have left the last record unfinished.
    pub fn add_records(&mut self, log: &[u8]) -> Result<()> {
        let log = String::from_utf8_lossy(log);
        let fields: Vec<&str> = log.split_inclusive('\0').filter_map(|field| field.strip_suffix('\0')).collect();
        for &[kind, subject, member] in fields.as_chunks().0 {
            let (subject, member) = (subject.to_owned(), member.to_owned());
            match kind {
                "proxy" => self.proxies.insert(subject.split_terminator(';').map(String::from).collect()),
                "resource" => self.resources.insert(subject),
                "bundle" => self.bundles.insert(subject),
                "method" => self.classes.entry(subject).or_default().methods.insert(member),
                "field" => self.classes.entry(subject).or_default().fields.insert(member),
                _ => match serde_json::from_value(kind.into()) {
                    Ok(how) => self.classes.entry(subject).or_default().uses.insert(how),
                    Err(_) => bail!("internal error: the recorder wrote {kind:?}"),
                },
            };
        }
        Ok(())
    }
}
