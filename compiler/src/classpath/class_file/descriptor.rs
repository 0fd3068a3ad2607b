//! Field and method descriptors.

use anyhow::{Context, Result};

const MOST_DIMENSIONS: usize = 255;

fn split_type(text: &str) -> Option<(&str, &str)> {
    let element = text.trim_start_matches('[');
    let dimensions = text.len() - element.len();
    let length = match element.bytes().next()? {
        b'L' => element.find(';').filter(|&end| end > 1)? + 1,
        b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D' => 1,
        _ => return None,
    };
    (dimensions <= MOST_DIMENSIONS).then(|| text.split_at(dimensions + length))
}

pub fn valid_field_type(descriptor: &str) -> bool {
    split_type(descriptor).is_some_and(|(_, rest)| rest.is_empty())
}

/// The descriptors of the parameters and of the result.
pub fn method_types(descriptor: &str) -> Result<(Vec<&str>, &str)> {
    let split = || {
        let mut rest = descriptor.strip_prefix('(')?;
        let mut parameters = Vec::new();
        while !rest.starts_with(')') {
            let (parameter, after) = split_type(rest)?;
            parameters.push(parameter);
            rest = after;
        }
        let result = &rest[1..];
        (result == "V" || valid_field_type(result)).then_some((parameters, result))
    };
    split().with_context(|| format!("{descriptor:?} is not a method descriptor"))
}
