//! AES in its modes, GHASH and ChaCha20. Each works in place, on whole blocks.

use aes::cipher::consts::U16;
use aes::cipher::{
    BlockCipherDecrypt, BlockCipherEncrypt, BlockModeDecrypt, BlockModeEncrypt, InnerIvInit, IvState, KeyInit,
    KeyIvInit, StreamCipher, StreamCipherCore, StreamCipherSeek,
};
use aes::{Aes128, Aes192, Aes256, Block};
use ghash::universal_hash::UniversalHash;

use super::{range, range_mut};

/// As in `captive.kernels.CiphersPatch`.
const SCHEDULE_WORDS: usize = 144;
const ENCRYPT: u32 = 0;
const DECRYPT: u32 = 1;
const ENCRYPT_CHAINED: u32 = 2;
const DECRYPT_CHAINED: u32 = 3;

/// An expanded key. It lies in a Java array, which never moves.
enum Schedule {
    Short(Aes128),
    Middle(Aes192),
    Long(Aes256),
}

const _: () = assert!(size_of::<Schedule>() + align_of::<Schedule>() <= SCHEDULE_WORDS * size_of::<u64>());

fn schedule_in(words: *mut u64) -> *mut Schedule {
    words.map_addr(|address| address.next_multiple_of(align_of::<Schedule>())).cast()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_aes_expand(words: *mut u64, key: *const u8, key_length: u32) {
    // SAFETY: the overlay passes its key whole.
    let key = unsafe { range(key, 0, key_length) };
    let schedule = (Aes128::new_from_slice(key).map(Schedule::Short))
        .or_else(|_| Aes192::new_from_slice(key).map(Schedule::Middle))
        .or_else(|_| Aes256::new_from_slice(key).map(Schedule::Long));
    // SAFETY: the array has `SCHEDULE_WORDS`.
    unsafe { schedule_in(words).write(schedule.expect("the JDK has checked the length of the key")) };
}

fn run_mode<C>(cipher: &C, mode: u32, state: &mut Block, blocks: &mut [Block])
where
    C: BlockCipherEncrypt<BlockSize = U16> + BlockCipherDecrypt,
{
    match mode {
        ENCRYPT => cipher.encrypt_blocks(blocks),
        DECRYPT => cipher.decrypt_blocks(blocks),
        ENCRYPT_CHAINED => {
            let mut chain = cbc::Encryptor::inner_iv_init(cipher, state);
            chain.encrypt_blocks(blocks);
            *state = chain.iv_state();
        }
        DECRYPT_CHAINED => {
            let mut chain = cbc::Decryptor::inner_iv_init(cipher, state);
            chain.decrypt_blocks(blocks);
            *state = chain.iv_state();
        }
        _ => {
            let mut counter = ctr::CtrCore::<_, ctr::flavors::Ctr128BE>::inner_iv_init(cipher, state);
            counter.apply_keystream_blocks(blocks);
            *state = counter.iv_state();
        }
    }
}

/// `state` is the counter or the last block of a chain. It is moved on, and may be null in a mode that has none.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_aes(
    words: *mut u64,
    mode: u32,
    state: Option<&mut Block>,
    bytes: *mut u8,
    offset: u32,
    length: u32,
) {
    // SAFETY: the overlay has checked the range, and has had the key expanded.
    let (schedule, bytes) = unsafe { (&*schedule_in(words), range_mut(bytes, offset, length)) };
    let (blocks, mut unused) = (Block::slice_as_chunks_mut(bytes).0, Block::default());
    let state = state.unwrap_or(&mut unused);
    match schedule {
        Schedule::Short(cipher) => run_mode(cipher, mode, state, blocks),
        Schedule::Middle(cipher) => run_mode(cipher, mode, state, blocks),
        Schedule::Long(cipher) => run_mode(cipher, mode, state, blocks),
    }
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

/// `state` is that of RFC 8439, section 2.3, but for the counter, which does not wrap within the range.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_chacha20(state: &[u32; 16], counter: u32, bytes: *mut u8, offset: u32, length: u32) {
    const BLOCK_BYTES: u64 = 64;
    let words = state.map(u32::to_le_bytes);
    let (key, nonce) = (words[4..12].as_flattened(), words[13..].as_flattened());
    let mut cipher = chacha20::ChaCha20::new_from_slices(key, nonce).expect("these are the lengths of the RFC");
    cipher.seek(u64::from(counter) * BLOCK_BYTES);
    // SAFETY: the overlay has checked the range.
    cipher.apply_keystream(unsafe { range_mut(bytes, offset, length) });
}
