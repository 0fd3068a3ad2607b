//! Rewrites a command line in the style of `java` into one that the parser of [`super::options`] accepts.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Result;

use super::{argument_file, usage_error};

/// Expands argument files and renames options, up to the `--` that starts the program's own arguments.
pub fn normalize(arguments: impl IntoIterator<Item = OsString>) -> Result<Vec<OsString>> {
    let mut normalized: Vec<OsString> = Vec::new();
    let mut for_program = false;
    for argument in arguments {
        let words = if for_program { vec![argument] } else { expand(argument)? };
        for word in words {
            for_program |= word == "--";
            normalized.push(if for_program { word } else { rename(word)? });
        }
    }
    Ok(normalized)
}

fn expand(argument: OsString) -> Result<Vec<OsString>> {
    Ok(match argument.as_bytes() {
        [b'@', literal @ ..] if literal.starts_with(b"@") => vec![OsStr::from_bytes(literal).into()],
        [b'@', path @ ..] if !path.is_empty() => {
            argument_file::read(Path::new(OsStr::from_bytes(path)))?.into_iter().map(OsString::from).collect()
        }
        _ => vec![argument],
    })
}

fn rename(word: OsString) -> Result<OsString> {
    let refuse = |advice: String| Err(usage_error(advice));
    let renamed = match word.to_str().unwrap_or_default() {
        "-cp" | "-classpath" => "--class-path",
        "-jar" => "--jar",
        "-ea" | "-enableassertions" => "--enable-assertions",
        "-da" | "-disableassertions" => "--disable-assertions",
        "-version" => "--version",
        "-help" => "--help",
        option if matches!(option.split_once(':'), Some(("-ea" | "-da", _))) => {
            return refuse(format!("'{option}': assertions cannot be chosen by class or package; use -ea for all"));
        }
        option if option.starts_with("-Xmx") || option.starts_with("-Xss") || option == "-verbose:gc" => {
            return refuse(format!(
                "'{option}' is an option of the executable; set CAPTIVE_OPTIONS={option} to run it"
            ));
        }
        "-p" | "--module-path" | "-m" | "--module" => {
            return refuse("modules are not supported; put their jars on -cp and name the main class".to_owned());
        }
        _ => return Ok(word),
    };
    Ok(renamed.into())
}
