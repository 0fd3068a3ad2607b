//! Text files as editors save them: with or without a byte-order mark, in UTF-8 or UTF-16, with any line ending.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};

/// Drops a byte-order mark and converts UTF-16. Other bytes are returned unchecked.
pub fn to_utf8(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let (body, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => bail!("it is in UTF-32; save it as UTF-8"),
        [0xEF, 0xBB, 0xBF, rest @ ..] => return Ok(Cow::Borrowed(rest)),
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=255, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => (bytes, u16::from_be_bytes),
        _ => return Ok(Cow::Borrowed(bytes)),
    };
    let (pairs, rest) = body.as_chunks();
    ensure!(rest.is_empty(), "its UTF-16 text is cut short; save it as UTF-8");
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let text = String::from_utf16(&units).ok().context("it is not valid UTF-16; save it as UTF-8")?;
    Ok(Cow::Owned(text.into_bytes()))
}

/// The text of a file. A legacy code page is refused, because nothing says which one it is.
pub fn decode(bytes: &[u8]) -> Result<String> {
    String::from_utf8(to_utf8(bytes)?.into_owned()).or_else(|error| {
        let valid = &error.as_bytes()[..=error.utf8_error().valid_up_to()];
        bail!("line {} is not valid UTF-8; save the file as UTF-8", lines(valid).count())
    })
}

/// Splits at LF, CRLF and CR.
pub fn lines(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        if bytes.is_empty() {
            return None;
        }
        let end = bytes.iter().position(|byte| matches!(byte, b'\r' | b'\n')).unwrap_or(bytes.len());
        let (line, rest) = bytes.split_at(end);
        bytes = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line)
    })
}
