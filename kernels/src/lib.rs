//! The library's inner loops that run on the processor's own instructions. Each crate picks those when it first runs.
//!
//! This is an archive apart from the runtime, because picking needs `std`: a program links it only if it calls one of
//! these functions. Only `captive.kernels.Kernels` does. It has checked that each range lies in its array, and that a
//! state or a key has the right length. Nothing here allocates or keeps a pointer.

mod ciphers;

use std::slice::{from_raw_parts, from_raw_parts_mut};

use base64_simd::{AsOut, Base64};

/// # Safety
/// The range must lie in an array that outlives the slice.
unsafe fn range<'a>(array: *const u8, offset: u32, length: u32) -> &'a [u8] {
    // SAFETY: as the caller promises.
    unsafe { from_raw_parts(array.add(offset as usize), length as usize) }
}

/// # Safety
/// As for [`range`], and no other slice may overlap it.
unsafe fn range_mut<'a>(array: *mut u8, offset: u32, length: u32) -> &'a mut [u8] {
    // SAFETY: as the caller promises.
    unsafe { from_raw_parts_mut(array.add(offset as usize), length as usize) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_sha1(state: &mut [u32; 5], bytes: *const u8, offset: u32, length: u32) {
    // SAFETY: the overlay has checked the range.
    sha1::block_api::compress(state, unsafe { range(bytes, offset, length) }.as_chunks().0);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_sha256(state: &mut [u32; 8], bytes: *const u8, offset: u32, length: u32) {
    // SAFETY: the overlay has checked the range.
    sha2::block_api::compress256(state, unsafe { range(bytes, offset, length) }.as_chunks().0);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_sha512(state: &mut [u64; 8], bytes: *const u8, offset: u32, length: u32) {
    // SAFETY: the overlay has checked the range.
    sha2::block_api::compress512(state, unsafe { range(bytes, offset, length) }.as_chunks().0);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_crc32(checksum: u32, address: *const u8, length: u32) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
    // SAFETY: the JDK has checked the range.
    hasher.update(unsafe { range(address, 0, length) });
    hasher.finalize()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_crc32c(checksum: u32, bytes: *const u8, offset: u32, length: u32) -> u32 {
    // SAFETY: the JDK has checked the range.
    crc32c::crc32c_append(checksum, unsafe { range(bytes, offset, length) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_adler32(checksum: u32, address: *const u8, length: u32) -> u32 {
    let mut hasher = simd_adler32::Adler32::from_checksum(checksum);
    // SAFETY: the JDK has checked the range.
    hasher.write(unsafe { range(address, 0, length) });
    hasher.finish()
}

fn alphabet(is_for_urls: u32) -> &'static Base64 {
    if is_for_urls == 0 { &base64_simd::STANDARD_NO_PAD } else { &base64_simd::URL_SAFE_NO_PAD }
}

/// A group is three bytes, or four letters.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_encode_base64(
    bytes: *const u8,
    from: u32,
    letters: *mut u8,
    to: u32,
    groups: u32,
    is_for_urls: u32,
) {
    // SAFETY: the overlay has checked both ranges, and that the arrays differ.
    let (bytes, letters) = unsafe { (range(bytes, from, 3 * groups), range_mut(letters, to, 4 * groups)) };
    _ = alphabet(is_for_urls).encode(bytes, letters.as_out());
}

/// Zero if a letter is not of the alphabet.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_decode_base64(
    letters: *const u8,
    from: u32,
    bytes: *mut u8,
    to: u32,
    groups: u32,
    is_for_urls: u32,
) -> u32 {
    // SAFETY: the overlay has checked both ranges, and that the arrays differ.
    let (letters, bytes) = unsafe { (range(letters, from, 4 * groups), range_mut(bytes, to, 3 * groups)) };
    alphabet(is_for_urls).decode(letters, bytes.as_out()).is_ok().into()
}
