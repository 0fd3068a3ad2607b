//! The functions for which glibc misses the one ulp that `Math` promises.
//!
//! It reduces an angle over 10^8 with too few bits, which near a multiple of a quarter turn costs up to 10^5 ulps,
//! and its `log10` is off by up to two.

#[unsafe(no_mangle)]
extern "C" fn captive_sine(angle: f64) -> f64 {
    libm::sin(angle)
}

#[unsafe(no_mangle)]
extern "C" fn captive_cosine(angle: f64) -> f64 {
    libm::cos(angle)
}

#[unsafe(no_mangle)]
extern "C" fn captive_tangent(angle: f64) -> f64 {
    libm::tan(angle)
}

#[unsafe(no_mangle)]
extern "C" fn captive_decimal_logarithm(number: f64) -> f64 {
    libm::log10(number)
}
