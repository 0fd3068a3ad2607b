//! The library's inner loops that run on the processor's own instructions. Each crate picks those when it first runs.
//!
//! This is an archive apart from the runtime, because picking needs `std`: a program links it only if it calls one of
//! these functions. Only `captive.kernels.Kernels` does. It has checked that each range lies in its array, and that a
//! state or a key has the right length. Nothing here allocates or keeps a pointer.

use std::slice::{from_raw_parts, from_raw_parts_mut};

use aes::cipher::{KeyIvInit, StreamCipher};
use base64_simd::{AsOut, Base64};
use ghash::universal_hash::UniversalHash;

const AES_BLOCK_BYTES: usize = 16;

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

/// Encrypts whole blocks in place, and moves the counter past them.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_aes_counter(
    key: *const u8,
    key_length: u32,
    counter: &mut [u8; AES_BLOCK_BYTES],
    bytes: *mut u8,
    offset: u32,
    length: u32,
) {
    fn apply<Cipher: KeyIvInit + StreamCipher>(key: &[u8], counter: &[u8], bytes: &mut [u8]) {
        Cipher::new_from_slices(key, counter).expect("the key has one of AES's lengths").apply_keystream(bytes);
    }

    // SAFETY: the overlay has checked the range, and the key is its own array.
    let (key, bytes) = unsafe { (range(key, 0, key_length), range_mut(bytes, offset, length)) };
    match key.len() {
        16 => apply::<ctr::Ctr128BE<aes::Aes128Enc>>(key, counter, bytes),
        24 => apply::<ctr::Ctr128BE<aes::Aes192Enc>>(key, counter, bytes),
        _ => apply::<ctr::Ctr128BE<aes::Aes256Enc>>(key, counter, bytes),
    }
    *counter = u128::from_be_bytes(*counter).wrapping_add((bytes.len() / AES_BLOCK_BYTES) as u128).to_be_bytes();
}

/// The state and the key are big-endian halves, as the JDK keeps them.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_ghash(state: &mut [u64; 2], key: &[u64; 2], bytes: *const u8, offset: u32, length: u32) {
    let join = |&[high, low]: &[u64; 2]| u128::from(high) << u64::BITS | u128::from(low);
    // SAFETY: the overlay has checked the range.
    let Some((first, rest)) = unsafe { range(bytes, offset, length) }.split_first_chunk() else { return };
    // The crate starts from zero, and each step adds the state to its block.
    let mut hash = ghash::GHash::new(&join(key).to_be_bytes().into());
    hash.update(&[(join(state) ^ u128::from_be_bytes(*first)).to_be_bytes().into()]);
    hash.update_padded(rest);
    let sum = u128::from_be_bytes(hash.finalize().into());
    *state = [(sum >> u64::BITS) as u64, sum as u64];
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
