//! The inner loops of `BigInteger`, 64 bits at a time. Numbers are 32-bit digits, the most significant first.

use core::slice::{from_raw_parts, from_raw_parts_mut};

fn join(digits: &[u32]) -> u64 {
    digits.iter().fold(0, |value, &digit| value << u32::BITS | u64::from(digit))
}

/// Stores as much of the value as one or two digits hold.
fn split(value: u64, digits: &mut [u32]) {
    let halves = [(value >> u32::BITS) as u32, value as u32];
    digits.copy_from_slice(&halves[halves.len() - digits.len()..]);
}

/// Adds `number * factor` to `total`, which is as long as `number`, and gives what overflows.
fn add_product(total: &mut [u32], number: &[u32], factor: u64) -> u64 {
    let step = |total: &[u32], number: &[u32], carry: u64| {
        u128::from(join(number)) * u128::from(factor) + u128::from(join(total)) + u128::from(carry)
    };
    let ((odd_total, total), (odd_number, number)) = (total.as_rchunks_mut::<2>(), number.as_rchunks::<2>());
    let mut carry = 0;
    for (total, number) in total.iter_mut().rev().zip(number.iter().rev()) {
        let sum = step(total, number, carry);
        split(sum as u64, total);
        carry = (sum >> u64::BITS) as u64;
    }
    if let [digit] = odd_total {
        let sum = step(&[*digit], odd_number, carry);
        *digit = sum as u32;
        carry = (sum >> u32::BITS) as u64;
    }
    carry
}

fn multiply(product: &mut [u32], a: &[u32], b: &[u32]) {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    product[short.len()..].fill(0);
    let mut end = short.len();
    for factor in short.rchunks(2) {
        let carry = add_product(&mut product[end..][..long.len()], long, join(factor));
        split(carry, &mut product[end - factor.len()..end]);
        end -= factor.len();
    }
}

/// Montgomery's reduction: divides by the radix to the power of the modulus's length, which is even, and leaves the
/// residue in the first half. `inverse` is that of the negated modulus, in 64 bits.
fn reduce(number: &mut [u32], modulus: &[u32], inverse: u64) {
    let length = modulus.len();
    let mut overflows = false;
    for start in (1..=length / 2).rev().map(|pair| pair * 2) {
        let (above, window) = number[..start + length].split_at_mut(start);
        let carry = add_product(window, modulus, join(&window[length - 2..]).wrapping_mul(inverse));
        let sum;
        (sum, overflows) = join(&above[start - 2..]).carrying_add(carry, overflows);
        split(sum, &mut above[start - 2..]);
    }
    let residue = &mut number[..length];
    while overflows || *residue >= *modulus {
        let mut borrows = false;
        for (digit, &taken) in residue.iter_mut().zip(modulus).rev() {
            (*digit, borrows) = digit.borrowing_sub(taken, borrows);
        }
        overflows &= !borrows;
    }
}

/// # Safety
/// The factors must have these lengths, and `product` room for their sum, apart from both.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_multiply(product: *mut u32, a: *const u32, a_length: u32, b: *const u32, b_length: u32) {
    let (a_length, b_length) = (a_length as usize, b_length as usize);
    // SAFETY: the caller promises it.
    unsafe {
        multiply(
            from_raw_parts_mut(product, a_length + b_length),
            from_raw_parts(a, a_length),
            from_raw_parts(b, b_length),
        )
    }
}

/// # Safety
/// `modulus` must have this length and `number` twice as much, apart from it.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_reduce(number: *mut u32, modulus: *const u32, length: u32, inverse: u64) {
    let length = length as usize;
    // SAFETY: the caller promises it.
    unsafe { reduce(from_raw_parts_mut(number, 2 * length), from_raw_parts(modulus, length), inverse) }
}
