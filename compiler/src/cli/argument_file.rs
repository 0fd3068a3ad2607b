//! `@file` arguments, in the syntax of the `java` launcher.

use std::fs::File;
use std::iter::Peekable;
use std::path::Path;
use std::str::Chars;

use anyhow::{Context, Result};

use crate::classpath::{limits, text};

pub fn read(path: &Path) -> Result<Vec<String>> {
    let read = || text::decode(&limits::read_at_most(File::open(path)?, 0, limits::TEXT_BYTES)?);
    Ok(split(&read().with_context(|| format!("cannot read the argument file {}", path.display()))?))
}

/// White space separates words, `#` starts a comment, and quotes group. A backslash is special only in quotes.
fn split(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '#' => {
                while characters.next_if(|&next| !is_line_end(next)).is_some() {}
                // As in `java`, a comment that touches a word takes the word with it.
                word = None;
            }
            '"' | '\'' => read_quoted(&mut characters, character, word.get_or_insert_default()),
            _ if character.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

/// The end of the line closes a quote, unless a backslash continues it.
fn read_quoted(characters: &mut Peekable<Chars>, quote: char, word: &mut String) {
    while let Some(character) = characters.next_if(|&next| !is_line_end(next)) {
        match character {
            _ if character == quote => return,
            '\\' => match characters.next() {
                Some('\n' | '\r') => while characters.next_if(char::is_ascii_whitespace).is_some() {},
                Some('n') => word.push('\n'),
                Some('r') => word.push('\r'),
                Some('t') => word.push('\t'),
                Some('f') => word.push('\x0c'),
                escaped => word.extend(escaped),
            },
            _ => word.push(character),
        }
    }
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

#[cfg(test)]
mod tests {
    #[test]
    fn splits_as_java_does() {
        let cases: &[(&str, &[&str])] = &[
            ("-cp a\r\n\tMain", &["-cp", "a", "Main"]),
            ("a # b c\rd", &["a", "d"]),
            ("a#b\nc", &["c"]),
            (r#""a b"c 'd "e" #f' """#, &["a bc", "d \"e\" #f", ""]),
            (r#"a\b "a\\b\t\"""#, &["a\\b", "a\\b\t\""]),
            ("\"a:\\\r\n    b\" \"c\\\n  \\ d\"", &["a:b", "c d"]),
            ("\"open\nnext", &["open", "next"]),
        ];
        for (text, words) in cases {
            assert_eq!(super::split(text), *words, "{text:?}");
        }
    }
}
