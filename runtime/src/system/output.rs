//! Formatted output to a file descriptor, usable in a signal handler and while threads are stopped.

use core::ffi::{CStr, c_int};
use core::fmt;

pub struct Output {
    descriptor: c_int,
    length: usize,
    buffer: [u8; 512],
}

impl Output {
    pub fn new(descriptor: c_int) -> Self {
        Self { descriptor, length: 0, buffer: [0; 512] }
    }

    /// Lets `write!` be used without a result: there is nowhere left to report a failure to.
    pub fn write_fmt(&mut self, arguments: fmt::Arguments) {
        let _ = fmt::write(self, arguments);
    }

    fn flush(&mut self) {
        let mut rest = &self.buffer[..self.length];
        while !rest.is_empty() {
            // SAFETY: `rest` is readable for its whole length.
            let written = unsafe { libc::write(self.descriptor, rest.as_ptr().cast(), rest.len()) };
            if written <= 0 {
                break;
            }
            rest = &rest[written as usize..];
        }
        self.length = 0;
    }
}

impl fmt::Write for Output {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            if self.length == self.buffer.len() {
                self.flush();
            }
            self.buffer[self.length] = byte;
            self.length += 1;
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.flush();
    }
}

/// Bytes shown as UTF-8, with a replacement character for what is not.
pub struct Text<'a>(pub &'a [u8]);

impl<'a> From<&'a CStr> for Text<'a> {
    fn from(text: &'a CStr) -> Self {
        Self(text.to_bytes())
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            formatter.write_str(chunk.valid())?;
            if !chunk.invalid().is_empty() {
                formatter.write_str("\u{fffd}")?;
            }
        }
        Ok(())
    }
}

/// The C library's words for the current `errno`.
pub fn last_error() -> Text<'static> {
    // SAFETY: `strerror` returns a zero-terminated string, which is static for the codes that the kernel gives.
    unsafe { CStr::from_ptr(libc::strerror(*libc::__errno_location())) }.into()
}

pub fn report(message: fmt::Arguments) {
    writeln!(Output::new(libc::STDERR_FILENO), "captive: {message}");
}

#[cold]
pub fn report_and_exit(message: fmt::Arguments) -> ! {
    report(message);
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(1) }
}

macro_rules! fatal {
    ($($argument:tt)*) => { $crate::system::output::report_and_exit(format_args!($($argument)*)) };
}
