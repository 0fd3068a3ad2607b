//! Copies and fills that no other thread sees half done within an element.
//!
//! The C library's may move single bytes, as `rep movsb` does. Here every access starts and ends a multiple of the
//! element size from the start of the range, and both targets keep an aligned element within a wider access whole.

#[cfg(target_arch = "x86_64")]
use crate::arch;
use crate::arch::{Piece, Vector};

/// From this size on, the widest vectors repay asking for them.
#[cfg(target_arch = "x86_64")]
const WIDE_BYTES: usize = 256;

/// Copies `N` pieces from each end of a range that is at most twice that long. It loads all before it stores.
#[inline(always)]
unsafe fn copy_ends<P: Piece, const N: usize>(to: usize, from: usize, bytes: usize) {
    let last = bytes - N * size_of::<P>();
    // SAFETY: the caller passes ranges of at least `N` pieces.
    unsafe {
        let (head, tail) = (load::<P, N>(from), load::<P, N>(from + last));
        store(head, to);
        store(tail, to + last);
    }
}

#[inline(always)]
unsafe fn load<P: Piece, const N: usize>(from: usize) -> [P; N] {
    // SAFETY: the caller passes the address of `N` pieces, and `N` is not zero.
    unsafe {
        let mut pieces = [P::load(from); N];
        for (index, piece) in pieces.iter_mut().enumerate().skip(1) {
            *piece = P::load(from + index * size_of::<P>());
        }
        pieces
    }
}

#[inline(always)]
unsafe fn store<P: Piece, const N: usize>(pieces: [P; N], to: usize) {
    for (index, piece) in pieces.iter().enumerate() {
        // SAFETY: the caller passes room for `N` pieces.
        unsafe { piece.store(to + index * size_of::<P>()) };
    }
}

/// Copies more than four pieces, with aligned stores, in the direction that reads a byte before overwriting it.
/// What the loop leaves at the two ends is loaded first and stored last.
#[inline(always)]
unsafe fn copy_long<P: Piece>(to: usize, from: usize, bytes: usize) {
    let (piece, step) = (size_of::<P>(), 4 * size_of::<P>());
    // SAFETY: the caller passes ranges longer than a step, and each offset leaves room for what is accessed there.
    unsafe {
        if to.wrapping_sub(from) >= bytes {
            let (head, tail) = (P::load(from), load::<P, 4>(from + bytes - step));
            let mut offset = piece - to % piece;
            while offset < bytes - step {
                store(load::<P, 4>(from + offset), to + offset);
                offset += step;
            }
            store(tail, to + bytes - step);
            head.store(to);
        } else {
            let (head, tail) = (load::<P, 4>(from), P::load(from + bytes - piece));
            let mut end = bytes - (to + bytes) % piece;
            while end > step {
                end -= step;
                store(load::<P, 4>(from + end), to + end);
            }
            store(head, to);
            tail.store(to + bytes - piece);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
unsafe fn copy_wide(to: usize, from: usize, bytes: usize) {
    // SAFETY: the caller passes long ranges, on a processor that has these vectors.
    unsafe { copy_long::<arch::WideVector>(to, from, bytes) }
}

#[inline(never)]
unsafe fn copy_many(to: usize, from: usize, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    if bytes >= WIDE_BYTES && arch::has_wide_vectors() {
        // SAFETY: the caller's ranges are long enough, and the processor has been asked.
        return unsafe { copy_wide(to, from, bytes) };
    }
    // SAFETY: the caller passes long ranges.
    unsafe { copy_long::<Vector>(to, from, bytes) }
}

/// As `memmove`, but an element of 2, 4 or 8 bytes stays whole if its size divides all three arguments.
///
/// # Safety
/// Both ranges must be valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn captive_copy_whole(to: usize, from: usize, bytes: usize) {
    // SAFETY: each arm's pieces fit the ranges.
    unsafe {
        if bytes < 16 {
            match bytes {
                8.. => copy_ends::<u64, 1>(to, from, bytes),
                4.. => copy_ends::<u32, 1>(to, from, bytes),
                2.. => copy_ends::<u16, 1>(to, from, bytes),
                1 => *(to as *mut u8) = *(from as *const u8),
                0 => {}
            }
        } else if bytes <= 32 {
            copy_ends::<Vector, 1>(to, from, bytes)
        } else if bytes <= 64 {
            copy_ends::<Vector, 2>(to, from, bytes)
        } else if bytes <= 128 {
            copy_ends::<Vector, 4>(to, from, bytes)
        } else {
            copy_many(to, from, bytes)
        }
    }
}

/// Copies within the heap, where only another thread could see a torn element.
///
/// # Safety
/// Both ranges must be valid.
#[inline]
pub unsafe fn copy_in_heap(to: usize, from: usize, bytes: usize) {
    // SAFETY: as the caller promises.
    unsafe {
        if crate::thread::is_only_thread() {
            core::ptr::copy(from as *const u8, to as *mut u8, bytes)
        } else {
            captive_copy_whole(to, from, bytes)
        }
    }
}

#[inline(always)]
unsafe fn fill_with<P: Piece>(to: usize, pattern: &[u8; size_of::<Vector>()], bytes: usize) {
    let last = bytes - size_of::<P>();
    // SAFETY: no piece is larger than the pattern, and the caller passes a range of at least one piece.
    unsafe {
        let piece = P::load(pattern.as_ptr() as usize);
        (0..last).step_by(size_of::<P>()).for_each(|offset| piece.store(to + offset));
        piece.store(to + last);
    }
}

/// As `memset`, but an element of 2, 4 or 8 bytes stays whole if its size divides the address and the length.
///
/// # Safety
/// The range must be valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn captive_fill_whole(to: usize, byte: usize, bytes: usize) {
    let pattern = [byte as u8; size_of::<Vector>()];
    // SAFETY: each arm's pieces fit the range.
    unsafe {
        match bytes {
            16.. => fill_with::<Vector>(to, &pattern, bytes),
            8.. => fill_with::<u64>(to, &pattern, bytes),
            4.. => fill_with::<u32>(to, &pattern, bytes),
            2.. => fill_with::<u16>(to, &pattern, bytes),
            1 => *(to as *mut u8) = byte as u8,
            0 => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_and_overlap_gives_what_the_standard_library_does() {
        let original: Vec<u8> = (0..1400_u32).map(|index| (index * 7 + index / 256) as u8).collect();
        let places = [0, 1, 2, 8, 12, 31, 32, 64, 130, 700];
        for bytes in 0..700 {
            for (to, from) in places.into_iter().flat_map(|to| places.map(|from| (to, from))) {
                let (mut expected, mut actual) = (original.clone(), original.clone());
                let start = actual.as_mut_ptr() as usize;
                expected.copy_within(from..from + bytes, to);
                // SAFETY: both ranges lie in the vector.
                unsafe { captive_copy_whole(start + to, start + from, bytes) };
                assert!(expected == actual, "{bytes} bytes from {from} to {to}");
                expected[to..to + bytes].fill(9);
                // SAFETY: the range lies in the vector.
                unsafe { captive_fill_whole(start + to, 9, bytes) };
                assert!(expected == actual, "{bytes} bytes filled at {to}");
            }
        }
    }
}
