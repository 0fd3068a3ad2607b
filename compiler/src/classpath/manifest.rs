//! A jar's manifest.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::text;

#[derive(Debug, Default)]
pub struct Manifest {
    attributes: Vec<(String, String)>,
    /// Those after the main one.
    sections: Vec<Manifest>,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Result<Manifest> {
        // Lines are joined as bytes, because `jar` may wrap one in the middle of a character.
        let bytes = text::to_utf8(bytes)?;
        let lines: Vec<&[u8]> = text::lines(&bytes).collect();
        let mut sections = lines.split(|line| line.is_empty()).filter(|it| !it.is_empty()).map(Manifest::section);
        let main = sections.next().unwrap_or_default();
        Ok(Manifest { sections: sections.collect(), ..main })
    }

    fn section(wrapped: &[&[u8]]) -> Manifest {
        let mut lines: Vec<Vec<u8>> = Vec::new();
        for line in wrapped {
            match (line.strip_prefix(b" "), lines.last_mut()) {
                (Some(rest), Some(last)) => last.extend(rest),
                _ => lines.push(line.to_vec()),
            }
        }
        let attribute = |line: &Vec<u8>| {
            let line = String::from_utf8_lossy(line);
            line.split_once(':').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        };
        Manifest { attributes: lines.iter().filter_map(attribute).collect(), sections: Vec::new() }
    }

    /// From the section of a package such as `a/b`, or else from the main one.
    pub fn package_attribute(&self, package: &str, name: &str) -> Option<&str> {
        let is_own = |it: &&Manifest| it.attribute("Name").and_then(|it| it.strip_suffix('/')) == Some(package);
        self.sections.iter().filter(is_own).chain([self]).find_map(|section| section.attribute(name))
    }

    /// Names ignore case, and the last of a repeated name wins.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().rev().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    /// The entries of `Class-Path`, which are URLs relative to the jar's folder.
    pub(super) fn class_path(&self, folder: &Path) -> Vec<PathBuf> {
        let urls = self.attribute("Class-Path").unwrap_or_default().split_ascii_whitespace();
        urls.map(|url| folder.join(percent_decode(url.strip_prefix("file:").unwrap_or(url)))).collect()
    }
}

fn percent_decode(url: &str) -> OsString {
    let mut parts = url.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    OsString::from_vec(bytes)
}
