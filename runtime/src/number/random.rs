//! Random numbers. Every engine draws from here, so one seed gives the same numbers on all.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;
use std::hash::{BuildHasher, RandomState};

/// A seeded generator.
#[derive(Clone, Debug)]
pub struct Random(fastrand::Rng);

impl Random {
    /// Starts from `seed`, or from the system's entropy.
    pub fn new(seed: Option<u64>) -> Self {
        Random(fastrand::Rng::with_seed(seed.unwrap_or_else(fresh_seed)))
    }

    /// The same as [`Random::below`], for a bound that fits in a word.
    #[inline]
    pub fn below_word(&mut self, bound: u64) -> u64 {
        self.0.u64(..bound)
    }

    /// A uniform number in `0..bound`, where `bound` is positive.
    pub fn below(&mut self, bound: &BigInt) -> BigInt {
        if let Some(bound) = bound.to_u64() {
            return self.below_word(bound).into();
        }
        let words = bound.bits().div_ceil(32);
        loop {
            let drawn = BigUint::new((0..words).map(|_| self.0.u32(..)).collect())
                >> (words * 32 - bound.bits());
            if &drawn < bound.magnitude() {
                return drawn.into();
            }
        }
    }
}

/// A seed that differs from run to run.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0u8)
}
