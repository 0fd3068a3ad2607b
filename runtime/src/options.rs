//! The settings that an executable takes from its environment.

use crate::system::list::List;
use crate::system::memory::{GIB, KIB, MIB};
use crate::system::output::Text;
use core::ffi::CStr;
use core::fmt;

pub const SMALLEST_HEAP_BYTES: usize = 2 * MIB;
pub const LARGEST_HEAP_BYTES: usize = 24 * GIB;
const SMALLEST_STACK_BYTES: usize = 64 * KIB;
pub const LARGEST_STACK_BYTES: usize = GIB;

#[derive(Default)]
pub struct Options {
    pub max_heap_bytes: Option<usize>,
    pub stack_bytes: Option<usize>,
    pub vector_bytes: Option<u32>,
    pub verbose_gc: bool,
    pub stress_bytes: Option<usize>,
    pub threads: Option<usize>,
    pub parallel_stress: bool,
    pub statistics_path: Option<&'static CStr>,
    /// `name=value`, each followed by a zero.
    properties: List<u8>,
}

#[derive(Debug, PartialEq)]
enum Fault {
    Unknown,
    NotASize,
    NotAWidth,
    OutOfRange(usize, usize),
    NoName,
    OpenQuote,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fault::Unknown => {
                write!(formatter, "unknown option; use -Xmx, -Xss, -Dname=value, -verbose:gc or -XX:MaxVectorSize")
            }
            Fault::NotASize => write!(formatter, "not a size; write a number with k, m or g, as in 64m"),
            Fault::NotAWidth => write!(formatter, "give 16, 32 or 64"),
            Fault::OutOfRange(low, high) => write!(formatter, "give a size from {}k to {}g", low / KIB, high / GIB),
            Fault::NoName => write!(formatter, "the property has no name; write -Dname=value"),
            Fault::OpenQuote => write!(formatter, "a quotation is not closed"),
        }
    }
}

impl Options {
    /// Exits with a message if a variable is malformed.
    pub fn from_environment() -> Self {
        let mut options = Self { statistics_path: variable(c"CAPTIVE_STATS"), ..Self::default() };
        if let Some(text) = variable(c"CAPTIVE_OPTIONS") {
            let mut word = List::new();
            if let Err(fault) = options.parse(text.to_bytes(), &mut word) {
                fatal!("`{}` in CAPTIVE_OPTIONS: {fault}", Text(&word));
            }
        }
        if let Some(text) = variable(c"CAPTIVE_GC_STRESS") {
            let Some(bytes) = number(text.to_bytes()).and_then(|count| count.checked_mul(KIB)) else {
                fatal!("CAPTIVE_GC_STRESS is `{}`: give the KiB between collections, as in 1024", Text::from(text));
            };
            options.stress_bytes = (bytes > 0).then_some(bytes);
        }
        if let Some(text) = variable(c"CAPTIVE_THREADS") {
            let Some(count) = number(text.to_bytes()).filter(|&count| count > 0) else {
                fatal!("CAPTIVE_THREADS is `{}`: give the number of threads, as in 4", Text::from(text));
            };
            options.threads = Some(count);
        }
        options.parallel_stress = variable(c"CAPTIVE_PARALLEL_STRESS").is_some_and(|text| text != c"0");
        options
    }

    pub fn property(&self, index: usize) -> Option<&CStr> {
        let text = self.properties.split_inclusive(|&byte| byte == 0).nth(index)?;
        CStr::from_bytes_with_nul(text).ok()
    }

    /// Splits at white space outside quotes. After a fault, `word` is the option at fault.
    fn parse(&mut self, text: &[u8], word: &mut List<u8>) -> Result<(), Fault> {
        let mut quote = None;
        for &byte in text.iter().chain(b" ") {
            match quote {
                Some(open) if byte == open => quote = None,
                None if byte == b'"' || byte == b'\'' => quote = Some(byte),
                None if byte.is_ascii_whitespace() => {
                    self.apply(word)?;
                    word.clear();
                }
                _ => word.push(byte),
            }
        }
        if quote.is_some() { Err(Fault::OpenQuote) } else { Ok(()) }
    }

    fn apply(&mut self, word: &[u8]) -> Result<(), Fault> {
        if let Some(text) = word.strip_prefix(b"-Xmx") {
            self.max_heap_bytes = Some(size(text, SMALLEST_HEAP_BYTES, LARGEST_HEAP_BYTES)?);
        } else if let Some(text) = word.strip_prefix(b"-Xss") {
            self.stack_bytes = Some(size(text, SMALLEST_STACK_BYTES, LARGEST_STACK_BYTES)?);
        } else if let Some(property) = word.strip_prefix(b"-D") {
            if matches!(property, [] | [b'=', ..]) {
                return Err(Fault::NoName);
            }
            self.properties.extend(property);
            self.properties.extend(if property.contains(&b'=') { b"\0" } else { b"=\0" });
        } else if let Some(text) = word.strip_prefix(b"-XX:MaxVectorSize=") {
            let bytes = number(text).filter(|bytes| [16, 32, 64].contains(bytes)).ok_or(Fault::NotAWidth)?;
            self.vector_bytes = Some(bytes as u32);
        } else if word == b"-verbose:gc" {
            self.verbose_gc = true;
        } else if !word.is_empty() {
            return Err(Fault::Unknown);
        }
        Ok(())
    }
}

/// An empty variable counts as unset.
fn variable(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: `getenv` returns null or a zero-terminated string, and the program never changes its environment.
    let value = unsafe { libc::getenv(name.as_ptr()).as_ref().map(|first| CStr::from_ptr(first)) };
    value.filter(|text| !text.is_empty())
}

fn number(digits: &[u8]) -> Option<usize> {
    core::str::from_utf8(digits).ok()?.parse().ok()
}

fn size(text: &[u8], smallest: usize, largest: usize) -> Result<usize, Fault> {
    let (digits, unit) = match text {
        [digits @ .., b'k' | b'K'] => (digits, KIB),
        [digits @ .., b'm' | b'M'] => (digits, MIB),
        [digits @ .., b'g' | b'G'] => (digits, GIB),
        digits => (digits, 1),
    };
    let bytes = number(digits).ok_or(Fault::NotASize)?.saturating_mul(unit);
    if (smallest..=largest).contains(&bytes) { Ok(bytes) } else { Err(Fault::OutOfRange(smallest, largest)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_option() {
        let mut options = Options::default();
        let text = b" -Xmx64m\t-Xss512K -Da=b=c -Dflag '-Dspaced=x \"y\"' -verbose:gc";
        assert_eq!(options.parse(text, &mut List::new()), Ok(()));
        assert_eq!((options.max_heap_bytes, options.stack_bytes), (Some(64 * MIB), Some(512 * KIB)));
        assert!(options.verbose_gc);
        let properties: Vec<_> = (0..).map_while(|index| options.property(index)).collect();
        assert_eq!(properties, [c"a=b=c", c"flag=", c"spaced=x \"y\""]);
    }

    #[test]
    fn names_the_option_at_fault() {
        let heap_range = || Fault::OutOfRange(SMALLEST_HEAP_BYTES, LARGEST_HEAP_BYTES);
        for (text, fault, culprit) in [
            ("-Xmx64m -server", Fault::Unknown, "-server"),
            ("-Xmxlots -Da=b", Fault::NotASize, "-Xmxlots"),
            ("-Xss", Fault::NotASize, "-Xss"),
            ("-Xmx1k", heap_range(), "-Xmx1k"),
            ("-Xmx99999999999999g", heap_range(), "-Xmx99999999999999g"),
            ("-XX:MaxVectorSize=48", Fault::NotAWidth, "-XX:MaxVectorSize=48"),
            ("-D=1", Fault::NoName, "-D=1"),
            ("-Da='b", Fault::OpenQuote, "-Da=b "),
        ] {
            let mut word = List::new();
            assert_eq!(Options::default().parse(text.as_bytes(), &mut word), Err(fault), "{text}");
            assert_eq!(&*word, culprit.as_bytes());
        }
    }
}
