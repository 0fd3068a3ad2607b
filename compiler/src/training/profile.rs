//! How often a run on `java` did what, by method and bytecode offset.
//!
//! Invariant: a profile decides only speed and size. Whatever it claims is tested before the executable relies on it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use serde::{Deserialize, Serialize};

use crate::classpath::class_file::{Bytecode, Code};

/// By `a.b.Class.method(descriptor)`.
pub type Profile = BTreeMap<String, MethodProfile>;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct MethodProfile {
    pub runs: u64,
    /// A test jumped so often and went on so often. A switch has its default first, and then its cases in order.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub branches: BTreeMap<u32, Vec<u64>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub calls: BTreeMap<u32, CallProfile>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub allocations: BTreeMap<u32, u64>,
}

/// A class goes by its binary name, and a lambda's by [`lambda_name`].
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct CallProfile {
    pub runs: u64,
    /// Where there were many, some are missing.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub receivers: BTreeMap<String, u64>,
    /// Those that only ever had one class, by their slot in the callee.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub arguments: BTreeMap<u32, String>,
}

/// `java` names the class of a lambda anew in each run, so it goes by the instruction that makes it.
pub fn lambda_name(method: &str, offset: u32) -> String {
    format!("{method}@{offset}")
}

pub fn add_profile(total: &mut Profile, more: Profile) {
    merge(total, more, MethodProfile::add);
}

fn merge<K: Ord, V>(total: &mut BTreeMap<K, V>, more: BTreeMap<K, V>, add: impl Fn(&mut V, V)) {
    for (key, value) in more {
        match total.entry(key) {
            Entry::Vacant(entry) => _ = entry.insert(value),
            Entry::Occupied(entry) => add(entry.into_mut(), value),
        }
    }
}

fn add_count(total: &mut u64, more: u64) {
    *total = total.saturating_add(more);
}

impl MethodProfile {
    fn add(&mut self, more: MethodProfile) {
        add_count(&mut self.runs, more.runs);
        merge(&mut self.allocations, more.allocations, add_count);
        merge(&mut self.branches, more.branches, |total, more| {
            total.iter_mut().zip(more).for_each(|(total, more)| add_count(total, more));
        });
        merge(&mut self.calls, more.calls, |total, more| {
            add_count(&mut total.runs, more.runs);
            merge(&mut total.receivers, more.receivers, add_count);
            total.arguments.retain(|slot, class| more.arguments.get(slot) == Some(class));
        });
    }

    /// Of the method itself, and of each branch and call in it.
    pub fn counts(&self) -> impl Iterator<Item = u64> {
        let calls = self.calls.values().map(|call| call.runs);
        self.branches.values().flatten().copied().chain(calls).chain([self.runs])
    }

    /// False for most profiles of other code, such as an earlier version of the method.
    pub fn fits(&self, code: &Code) -> bool {
        use Bytecode::*;
        let at = |offset: u32| code.index_of(offset).map(|index| &code.instructions[index].1);
        let branches = self.branches.iter().all(|(&offset, counts)| match at(offset) {
            Some(If(..) | IfCompare(..)) => counts.len() == 2,
            Some(Switch { cases, .. }) => counts.len() == cases.len() + 1,
            _ => false,
        });
        branches && self.calls.keys().all(|&offset| matches!(at(offset), Some(Invoke(..) | InvokeDynamic(_))))
    }
}
