//! The packed tables of sites and frames. A large program has half a million of each, and reads them only to throw.
//!
//! A number takes seven bits a byte, lowest first. Most are differences from a neighbour, and so take one or two.

use crate::program::Trap;

/// A call, by its return address, or an instruction that may trap, by its address plus one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub address: u32,
    /// The address of the code that catches what is thrown here.
    pub handler: Option<u32>,
    /// The offset of the innermost [`Frame`].
    pub frame: u32,
    pub trap: Option<Trap>,
}

/// One line of a stack trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The index of its `MethodName`. `None` for a frame that stack traces hide.
    pub method: Option<u32>,
    /// -1 when unknown, -2 for a native method.
    pub line: i32,
    /// The offset of the frame that this one was inlined into, which comes before it.
    pub caller: Option<u32>,
    /// At a null check, the offset of the exception's message.
    pub null_message: Option<u32>,
}

const TRAP_MASK: u32 = 3;
const HAS_HANDLER: u32 = 4;
const SITE_FLAG_BITS: u32 = 3;
const TRAPS: [Option<Trap>; 4] = [None, Some(Trap::NullPointer), Some(Trap::DivideByZero), Some(Trap::StackOverflow)];
const LOWEST_LINE: i32 = -2;

pub fn write_number(output: &mut impl Extend<u8>, mut number: u32) {
    while number >= 0x80 {
        output.extend([number as u8 | 0x80]);
        number >>= 7;
    }
    output.extend([number as u8]);
}

fn write_difference(output: &mut impl Extend<u8>, from: u32, to: u32) {
    let difference = to.wrapping_sub(from) as i32;
    write_number(output, (difference << 1 ^ difference >> 31) as u32);
}

/// Writes the sites of the code from `start` on, which are in order of address. `frame_bytes` is the frame pointer
/// less the stack pointer in that code.
pub fn write_sites(output: &mut impl Extend<u8>, start: u32, frame_bytes: u32, sites: &[Site]) {
    write_number(output, frame_bytes);
    write_number(output, sites.len() as u32);
    let (mut address, mut frame) = (start, 0);
    for site in sites {
        let flags = site.trap.map_or(0, |trap| trap as u32) | site.handler.map_or(0, |_| HAS_HANDLER);
        write_number(output, (site.address - address) << SITE_FLAG_BITS | flags);
        write_difference(output, frame, site.frame);
        if let Some(handler) = site.handler {
            write_difference(output, site.address, handler);
        }
        (address, frame) = (site.address, site.frame);
    }
}

impl Frame {
    /// `offset` is where it goes in the table.
    pub fn write(&self, output: &mut impl Extend<u8>, offset: u32) {
        write_number(output, self.method.map_or(0, |method| method + 1));
        write_number(output, self.caller.map_or(0, |caller| offset - caller));
        write_number(output, ((self.line - LOWEST_LINE) as u32) << 1 | u32::from(self.null_message.is_some()));
        if let Some(message) = self.null_message {
            write_number(output, message);
        }
    }

    #[inline]
    pub fn read(table: &[u8], offset: u32) -> Frame {
        let mut numbers = Numbers::at(table, offset);
        let method = numbers.take().checked_sub(1);
        let (distance, line) = (numbers.take(), numbers.take());
        Frame {
            method,
            line: (line >> 1) as i32 + LOWEST_LINE,
            caller: (distance != 0).then(|| offset - distance),
            null_message: (line & 1 != 0).then(|| numbers.take()),
        }
    }
}

/// Reads what [`write_number`] wrote. Past the end of the table it gives zero.
#[derive(Clone)]
pub struct Numbers<'a>(core::slice::Iter<'a, u8>);

impl<'a> Numbers<'a> {
    #[inline]
    pub fn at(table: &'a [u8], offset: u32) -> Self {
        Numbers(table.get(offset as usize..).unwrap_or_default().iter())
    }

    #[inline]
    pub fn take(&mut self) -> u32 {
        let (mut number, mut shift) = (0, 0);
        for &byte in &mut self.0 {
            number |= u32::from(byte & 0x7f).wrapping_shl(shift);
            if byte < 0x80 {
                break;
            }
            shift += 7;
        }
        number
    }

    #[inline]
    fn take_difference(&mut self, from: u32) -> u32 {
        let folded = self.take();
        from.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg())
    }
}

/// Reads what [`write_sites`] wrote.
#[derive(Clone)]
pub struct Sites<'a> {
    pub frame_bytes: u32,
    numbers: Numbers<'a>,
    left: u32,
    address: u32,
    frame: u32,
}

impl<'a> Sites<'a> {
    #[inline]
    pub fn read(table: &'a [u8], offset: u32, start: u32) -> Self {
        let mut numbers = Numbers::at(table, offset);
        Sites { frame_bytes: numbers.take(), left: numbers.take(), numbers, address: start, frame: 0 }
    }
}

impl Iterator for Sites<'_> {
    type Item = Site;

    #[inline]
    fn next(&mut self) -> Option<Site> {
        self.left = self.left.checked_sub(1)?;
        let first = self.numbers.take();
        self.address += first >> SITE_FLAG_BITS;
        self.frame = self.numbers.take_difference(self.frame);
        let handler = (first & HAS_HANDLER != 0).then(|| self.numbers.take_difference(self.address));
        Some(Site { address: self.address, handler, frame: self.frame, trap: TRAPS[(first & TRAP_MASK) as usize] })
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;

    #[test]
    fn sites_read_back_wherever_their_code_is_linked() {
        let sites = [
            Site { address: 1, handler: None, frame: 3_000_000, trap: Some(Trap::StackOverflow) },
            Site { address: 17, handler: Some(4), frame: 0, trap: None },
            Site { address: 17, handler: None, frame: 127, trap: Some(Trap::NullPointer) },
            Site { address: 90_000, handler: Some(2_000_000), frame: 128, trap: Some(Trap::DivideByZero) },
        ];
        let mut table = Vec::from([0xff; 3]);
        write_sites(&mut table, 0, 4096, &sites);
        let read = Sites::read(&table, 3, 0x40_1000);
        assert_eq!(read.frame_bytes, 4096);
        let link =
            |it: Site| Site { address: it.address + 0x40_1000, handler: it.handler.map(|it| it + 0x40_1000), ..it };
        assert!(read.eq(sites.map(link)));
    }

    #[test]
    fn frames_read_back() {
        let frames = [
            Frame { method: None, line: -1, caller: None, null_message: None },
            Frame { method: Some(0), line: -2, caller: Some(0), null_message: Some(0) },
            Frame { method: Some(1 << 21), line: 65_535, caller: Some(3), null_message: Some(u32::MAX) },
        ];
        let mut table = Vec::new();
        for frame in frames {
            let offset = table.len() as u32;
            frame.write(&mut table, offset);
            assert_eq!(Frame::read(&table, offset), frame);
        }
    }
}
