//! The check that lets a loop run in parallel: no iteration touches an object or a slice that another one writes.

use crate::system::list::List;

/// For what every iteration reads.
const EVERY_ITERATION: i32 = -1;

#[derive(Clone, Copy)]
struct Claim {
    /// Claims of different groups never conflict.
    group_and_address: u64,
    first: i32,
    last: i32,
    iteration: i32,
    writes: bool,
}

#[derive(Default)]
pub struct Claims(List<Claim>);

impl Claims {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Indices that do not fit an `int` wrap around in Java, so they may be any.
    #[inline]
    pub fn add(&mut self, iteration: i32, group: u32, writes: bool, address: usize, first: i64, last: i64) {
        if address != 0 && first <= last {
            let (first, last) = i32::try_from(first).ok().zip(i32::try_from(last).ok()).unwrap_or((0, i32::MAX));
            let group_and_address = u64::from(group) << 48 | address as u64;
            self.0.push(Claim { group_and_address, first, last, iteration, writes });
        }
    }

    /// Whether the first `count` iterations keep out of each other's way.
    pub fn are_compatible(&mut self, count: u32) -> bool {
        while self.0.last().is_some_and(|claim| claim.iteration >= count as i32) {
            self.0.pop();
        }
        self.0.sort_unstable_by_key(|claim| (claim.group_and_address, claim.first));
        self.0.chunk_by(|a, b| a.group_and_address == b.group_and_address).all(|claims| {
            let (mut touched, mut written) = (Furthest::NONE, Furthest::NONE);
            claims.iter().all(|claim| {
                let is_free = if claim.writes { &touched } else { &written }.ends_before(claim);
                touched.extend(claim);
                if claim.writes {
                    written.extend(claim);
                }
                is_free
            })
        })
    }
}

/// How far the claims so far reach.
struct Furthest {
    last: i64,
    iteration: i32,
    /// Among the claims of all other iterations.
    runner_up: i64,
}

impl Furthest {
    const NONE: Furthest = Furthest { last: i64::MIN, iteration: EVERY_ITERATION, runner_up: i64::MIN };

    fn ends_before(&self, claim: &Claim) -> bool {
        i64::from(claim.first) > if claim.iteration == self.iteration { self.runner_up } else { self.last }
    }

    fn extend(&mut self, claim: &Claim) {
        let last = i64::from(claim.last);
        if claim.iteration == self.iteration {
            self.last = self.last.max(last);
        } else if last > self.last {
            *self = Furthest { last, iteration: claim.iteration, runner_up: self.last };
        } else {
            self.runner_up = self.runner_up.max(last);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_comparing_every_pair() {
        let mut state = 1u64;
        let mut draw = |bound: u64| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) % bound
        };
        let (mut claims, mut outcomes) = (Claims::default(), [0; 2]);
        for _ in 0..20_000 {
            claims.clear();
            let mut all = Vec::new();
            for iteration in EVERY_ITERATION..4 {
                for _ in 0..draw(3) {
                    let (group, address, first) = (draw(2) as u32, 8 + 8 * draw(2) as usize, draw(12) as i64);
                    let (last, writes) = (first + draw(5) as i64 - 1, iteration >= 0 && draw(2) == 0);
                    claims.add(iteration, group, writes, address, first, last);
                    all.extend((iteration < 3).then_some((iteration, (group, address), first, last, writes)));
                }
            }
            let clash = all
                .iter()
                .any(|a| all.iter().any(|b| a.0 != b.0 && a.1 == b.1 && a.2.max(b.2) <= a.3.min(b.3) && (a.4 || b.4)));
            assert_eq!(claims.are_compatible(3), !clash, "{all:?}");
            outcomes[usize::from(clash)] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 1000));
    }

    #[test]
    fn an_index_that_wraps_may_be_any() {
        let mut claims = Claims::default();
        claims.add(0, 0, true, 8, 5, 5);
        claims.add(1, 0, true, 8, 1 << 32, (1 << 32) + 9);
        assert!(!claims.are_compatible(2));
    }
}
