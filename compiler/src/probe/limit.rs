//! Budgets and thresholds.
//!
//! **Invariant:** the executable is right for any value of a limit between its usual and its extreme one.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use rustc_hash::FxHasher;

use super::Counter;

static SEED: OnceLock<u64> = OnceLock::new();

/// From now on each limit has a value that follows from the seed and its name. Only the first call counts.
pub fn shrink_limits(seed: u64) {
    SEED.get_or_init(|| seed);
}

pub struct Limit<T> {
    usual: T,
    extreme: T,
    shrunk: OnceLock<T>,
    /// How often it was passed.
    pub counter: Counter,
}

/// Declares a limit, as in `limit!(MOST_ROUNDS: usize = 6, down to 1)`. A threshold whose rare side grows with it,
/// such as what counts as seldom, goes `up to` its extreme.
macro_rules! limit {
    ($(#[$doc:meta])* $visible:vis $name:ident: $kind:ty = $usual:expr, $(down)? $(up)? to $extreme:expr) => {
        $(#[$doc])*
        $visible static $name: $crate::probe::Limit<$kind> =
            $crate::probe::Limit::new($usual, $extreme, $crate::probe::Counter::new(module_path!(), stringify!($name)));
        inventory::submit!(&$name.counter);
    };
}
pub(crate) use limit;

impl<T: Amount> Limit<T> {
    pub const fn new(usual: T, extreme: T, counter: Counter) -> Self {
        Limit { usual, extreme, shrunk: OnceLock::new(), counter }
    }

    /// Whoever compares with this calls [`Limit::note_passed`].
    pub fn get(&self) -> T {
        SEED.get().map_or(self.usual, |&seed| *self.shrunk.get_or_init(|| self.under(seed, ())))
    }

    /// Under a seed each key, such as a method, has a value of its own, so that one build tries many.
    pub fn get_for(&self, key: impl Hash) -> T {
        SEED.get().map_or(self.usual, |&seed| self.under(seed, key))
    }

    pub fn allows_for(&self, key: impl Hash, amount: T) -> bool {
        !self.noting(amount > self.get_for(key))
    }

    pub fn note_passed(&self) {
        self.counter.fire();
    }

    fn noting(&self, passed: bool) -> bool {
        if passed {
            self.note_passed();
        }
        passed
    }

    pub fn is_passed_by(&self, amount: T) -> bool {
        self.noting(amount > self.get())
    }

    pub fn is_reached_by(&self, amount: T) -> bool {
        self.noting(amount >= self.get())
    }

    pub fn allows(&self, amount: T) -> bool {
        !self.is_passed_by(amount)
    }

    /// Were all limits small at once, nothing would be optimized and no fault would show. So a seed shrinks a share
    /// of them, from a fifth to four fifths, evenly on a logarithmic scale.
    #[cold]
    fn under(&self, seed: u64, key: impl Hash) -> T {
        let share = 0.2 + 0.6 * uniform(seed);
        if uniform((seed, self.counter.identity(), &key, "chosen")) >= share {
            return self.usual;
        }
        let (usual, extreme) = (self.usual.to_float() + T::STEP, self.extreme.to_float() + T::STEP);
        let distance = uniform((seed, self.counter.identity(), &key, "distance"));
        T::from_float(extreme * (usual / extreme).powf(distance) - T::STEP)
    }
}

impl Limit<usize> {
    pub fn usual(&self) -> usize {
        self.usual
    }

    /// Shrinks an allowance that grows with the program by as much as the limit has shrunk.
    pub fn scale(&self, allowance: usize) -> usize {
        allowance * self.get() / self.usual
    }

    /// Takes the cost from what is left of an allowance, if that much is left.
    pub fn spend(&self, left: &mut usize, cost: usize) -> bool {
        let rest = left.checked_sub(cost);
        match rest {
            Some(rest) => *left = rest,
            None => self.note_passed(),
        }
        rest.is_some()
    }

    /// Counts from 0 up to the limit. A loop that asks for more has passed it.
    pub fn rounds(&self) -> impl Iterator<Item = usize> {
        (0..).take_while(|round| self.allows(round + 1))
    }
}

/// From 0 up to 1.
fn uniform(key: impl Hash) -> f64 {
    let mut hasher = FxHasher::default();
    key.hash(&mut hasher);
    fastrand::Rng::with_seed(hasher.finish()).f64()
}

pub trait Amount: Copy + PartialOrd {
    /// Keeps an extreme of zero on the logarithmic scale.
    const STEP: f64;
    fn to_float(self) -> f64;
    fn from_float(value: f64) -> Self;
}

macro_rules! amount {
    ($kind:ty, $step:expr, $round:expr) => {
        impl Amount for $kind {
            const STEP: f64 = $step;

            fn to_float(self) -> f64 {
                self as f64
            }

            fn from_float(value: f64) -> Self {
                $round(value) as $kind
            }
        }
    };
}
amount!(usize, 1.0, f64::round);
amount!(u32, 1.0, f64::round);
amount!(f32, 1e-6, std::convert::identity);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_cover_the_range_and_stay_inside_it() {
        let limit = Limit::new(12usize, 0, Counter::new("a", "b"));
        let values: std::collections::BTreeSet<usize> = (0..2000).map(|seed| limit.under(seed, ())).collect();
        assert_eq!(values, (0..=12).collect());
    }

    #[test]
    fn limits_shrink_independently() {
        let [first, second] = ["a", "b"].map(|name| Limit::new(1000usize, 1, Counter::new("m", name)));
        assert!((0..100).any(|seed| first.under(seed, ()) == 1000 && second.under(seed, ()) < 10));
    }
}
