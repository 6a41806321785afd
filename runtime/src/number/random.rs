//! Random numbers. Every engine draws from here, so one seed gives the same numbers on all.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;
use std::hash::{BuildHasher, RandomState};

/// What each draw adds to the state.
pub const INCREMENT: u64 = 0x2d35_8dcc_aa6c_78a5;
/// What the state is mixed with.
pub const STIRRER: u64 = 0x8bb8_4b93_962e_acc9;

/// Wang Yi's wyrand. It is written out here because fast code draws from it in line, and because a
/// seed must give the same numbers in every release.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Random {
    state: u64,
}

impl Random {
    /// Starts from `seed`, or from the system's entropy.
    pub fn new(seed: Option<u64>) -> Self {
        Random { state: seed.unwrap_or_else(fresh_seed) }
    }

    #[inline]
    fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(INCREMENT);
        let (low, high) = self.state.carrying_mul(self.state ^ STIRRER, 0);
        low ^ high
    }

    /// The same as [`Random::below`], for a bound that fits in a word. This is Lemire's method.
    #[inline]
    pub fn below_word(&mut self, bound: u64) -> u64 {
        loop {
            let (fraction, whole) = self.bits().carrying_mul(bound, 0);
            if fraction >= bound || fraction >= bound.wrapping_neg() % bound {
                return whole;
            }
        }
    }

    /// A uniform number in `0..bound`, where `bound` is positive.
    pub fn below(&mut self, bound: &BigInt) -> BigInt {
        if let Some(bound) = bound.to_u64() {
            return self.below_word(bound).into();
        }
        let words = bound.bits().div_ceil(32);
        loop {
            let drawn = BigUint::new((0..words).map(|_| self.bits() as u32).collect())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_keeps_its_numbers() {
        let mut random = Random::new(Some(7));
        let bounds = [BigInt::from(1000), (BigInt::from(1) << 63) + 1, BigInt::from(10).pow(30)];
        assert_eq!(
            bounds.map(|bound| random.below(&bound).to_string()),
            ["773", "4437612444886662856", "698325792308918780260633170079"]
        );
    }
}
