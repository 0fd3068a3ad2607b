//! What the overlay states about a method's effects, for the optimizer, purity and `--parallel` alike. Its `@Effects`
//! annotation defines each of them.

use anyhow::{Result, bail};

use crate::classpath::class_file::{Annotation, Element, Entry};

/// How a method whose writes only fill a cache may be treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caching {
    Unseen,
    InTurn,
    Concurrent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub caching: Option<Caching>,
    pub copies_elements: bool,
    pub regroups_keys: bool,
    pub compares_keys: bool,
    pub initializes_class: bool,
    pub needs_monitor: bool,
    pub finds_caller: bool,
    pub boxes_cached_from: Option<i32>,
}

impl Effects {
    pub(super) fn read(annotation: &Annotation) -> Result<Effects> {
        let mut effects = Effects::default();
        for (key, element) in &annotation.elements {
            match (&**key, element) {
                ("caching", Element::Enum { name, .. }) => {
                    effects.caching = match &**name {
                        "NONE" => None,
                        "UNSEEN" => Some(Caching::Unseen),
                        "IN_TURN" => Some(Caching::InTurn),
                        "CONCURRENT" => Some(Caching::Concurrent),
                        _ => bail!("@Effects has no kind of caching named {name}"),
                    }
                }
                ("copiesElements", _) => effects.copies_elements = annotation.flag(key),
                ("regroupsKeys", _) => effects.regroups_keys = annotation.flag(key),
                ("comparesKeys", _) => effects.compares_keys = annotation.flag(key),
                ("initializesClass", _) => effects.initializes_class = annotation.flag(key),
                ("needsMonitor", _) => effects.needs_monitor = annotation.flag(key),
                ("findsCaller", _) => effects.finds_caller = annotation.flag(key),
                ("boxesCachedFrom", Element::Array(values))
                    if let [Element::Constant(Entry::Int(first))] = values[..] =>
                {
                    effects.boxes_cached_from = Some(first);
                }
                _ => bail!("@Effects cannot have this value of {key}"),
            }
        }
        Ok(effects)
    }
}
