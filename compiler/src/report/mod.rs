//! Turns results into text, JSON or HTML. Nothing here runs a program or reads a file.

pub mod causes;
pub mod compare;
pub mod explain;
pub mod html;
pub mod pages;
pub mod points_to;
pub mod purity;
pub mod shape;
pub mod steps;
pub mod table;
pub mod why;

use serde::Serialize;

const JSON_VERSION: u32 = 1;

/// One JSON object: the fields of `report`, after the version of the format.
pub fn json(report: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        version: u32,
        #[serde(flatten)]
        report: &'a T,
    }
    let text = serde_json::to_string_pretty(&Versioned { version: JSON_VERSION, report });
    text.expect("reports are structs with string keys") + "\n"
}

/// `1234567` as `1,234,567`.
pub fn count(value: u64) -> String {
    indicatif::HumanCount(value).to_string()
}

/// `1234567` as `1.23 MB`.
pub fn bytes(value: u64) -> String {
    indicatif::DecimalBytes(value).to_string()
}
