//! Finds the first place in a long array at which something holds, a block at a time, for `captive.text.Bytes`.
//!
//! The `memchr` crate has no 16-bit elements, and chooses AVX2 only with `std`. These loops are plain enough for
//! `rustc` to make vectors of. Each range is inside its array and has at least one block. Another thread may be writing
//! there, so no result is more than a place to look.

const BLOCK: usize = 64;

/// The first index in the range that passes the test, or its end.
#[inline(always)]
fn first(from: usize, end: usize, test: impl Fn(usize) -> bool) -> usize {
    let (mut start, last) = (from, end - BLOCK);
    loop {
        // The last block overlaps the one before it, in which nothing passed.
        let block = start.min(last);
        if (0..BLOCK).fold(0u8, |any, index| any | u8::from(test(block + index))) != 0 {
            let marked = (0..BLOCK).map(|index| if test(block + index) { index as u8 } else { BLOCK as u8 });
            return block + usize::from(marked.fold(BLOCK as u8, u8::min));
        }
        if block == last {
            return end;
        }
        start += BLOCK;
    }
}

#[inline(always)]
fn first_by_widest(from: u32, end: u32, test: impl Fn(usize) -> bool) -> u32 {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2")]
        fn with_avx2(from: usize, end: usize, test: impl Fn(usize) -> bool) -> usize {
            first(from, end, test)
        }
        if crate::vectors::widest() > crate::vectors::PORTABLE_BYTES {
            // SAFETY: the processor has AVX2.
            return unsafe { with_avx2(from as usize, end as usize, test) } as u32;
        }
    }
    first(from as usize, end as usize, test) as u32
}

/// # Safety
/// The text must have `gap` more elements after `end`.
#[inline(always)]
unsafe fn pair<T: Copy + PartialEq>(text: *const T, from: u32, end: u32, ends: [T; 2], gap: u32) -> u32 {
    // SAFETY: as the caller promises.
    unsafe {
        let later = text.add(gap as usize);
        match gap {
            0 => first_by_widest(from, end, move |index| *text.add(index) == ends[0]),
            _ => {
                first_by_widest(from, end, move |index| (*text.add(index) == ends[0]) & (*later.add(index) == ends[1]))
            }
        }
    }
}

/// Where the text has `first`, and `gap` elements later `last`. They are bytes, or characters if `shift` is one.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_find_pair(
    text: *const u8,
    shift: u32,
    from: u32,
    end: u32,
    first: u32,
    last: u32,
    gap: u32,
) -> u32 {
    // SAFETY: the overlay has checked the range, and the elements of an array are aligned.
    unsafe {
        match shift {
            0 => pair(text, from, end, [first as u8, last as u8], gap),
            _ => pair(text.cast(), from, end, [first as u16, last as u16], gap),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_find_negative(bytes: *const i8, from: u32, end: u32) -> u32 {
    // SAFETY: the overlay has checked the range.
    first_by_widest(from, end, move |index| unsafe { *bytes.add(index) } < 0)
}

/// Each side is an object and an offset in it.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_find_difference(a: *const u8, from: usize, b: *const u8, other: usize, bytes: u32) -> u32 {
    // SAFETY: the overlay or the JDK has checked both ranges.
    unsafe {
        let (a, b) = (a.add(from), b.add(other));
        first_by_widest(0, bytes, move |index| *a.add(index) != *b.add(index))
    }
}
