//! Division by one limb or two, as multiplication by a reciprocal. The method is Möller and
//! Granlund's, from "Improved division by invariant integers".

use super::{Limb, join, kernel, shifted, split, wide_product};
use std::hint::{cold_path, select_unpredictable};

/// From this length, a reciprocal pays for the division that makes it.
const RECIPROCAL_LIMBS: usize = 12;
/// From this length, a remainder gains by powers of the base.
const FOLDING_LIMBS: usize = 12;

/// A divisor of one limb, with its top bit set.
pub struct OneLimb {
    divisor: u64,
    reciprocal: u64,
}

impl OneLimb {
    #[inline]
    pub fn new(divisor: u64) -> Self {
        OneLimb { divisor, reciprocal: kernel::divide_wide(!divisor, u64::MAX, divisor).0 }
    }

    /// The quotient and the remainder. `high` is less than the divisor.
    #[inline(always)]
    pub fn divide(&self, high: u64, low: u64) -> (u64, u64) {
        let product = wide_product(self.reciprocal, high);
        let (quotient, fraction) = split(product.wrapping_add(join(high + 1, low)));
        let rest = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let is_over = rest > fraction;
        let quotient = quotient.wrapping_sub(is_over.into());
        let rest = select_unpredictable(is_over, rest.wrapping_add(self.divisor), rest);
        if rest >= self.divisor {
            cold_path();
            return (quotient + 1, rest - self.divisor);
        }
        (quotient, rest)
    }
}

/// A divisor of two limbs, with its top bit set.
pub struct TwoLimbs {
    divisor: u128,
    reciprocal: u64,
}

impl TwoLimbs {
    #[inline]
    pub fn new(high: u64, low: u64) -> Self {
        // The reciprocal of the high limb is too great by at most four.
        let (mut reciprocal, rest) = kernel::divide_wide(!high, u64::MAX, high);
        let divisor = join(high, low);
        let (excess, overflows) = wide_product(reciprocal, low).overflowing_add(join(low, 0));
        let (mut slack, borrows) = join(rest, u64::MAX).overflowing_sub(excess);
        let mut debt = u8::from(overflows) + u8::from(borrows);
        while debt > 0 {
            let carries;
            (slack, carries) = slack.overflowing_add(divisor);
            (reciprocal, debt) = (reciprocal - 1, debt - u8::from(carries));
        }
        TwoLimbs { divisor, reciprocal }
    }

    /// The quotient of three limbs, or the greatest limb if it is more.
    #[inline(always)]
    pub fn quotient(&self, top: u64, middle: u64, bottom: u64) -> u64 {
        if join(top, middle) >= self.divisor {
            cold_path();
            return u64::MAX;
        }
        let (high, low) = split(self.divisor);
        let product = wide_product(self.reciprocal, top);
        let (quotient, fraction) = split(product.wrapping_add(join(top, middle)));
        let rest = join(middle.wrapping_sub(quotient.wrapping_mul(high)), bottom)
            .wrapping_sub(self.divisor)
            .wrapping_sub(wide_product(quotient, low));
        let is_over = split(rest).0 >= fraction;
        let quotient = quotient.wrapping_add((!is_over).into());
        if rest.wrapping_add(select_unpredictable(is_over, self.divisor, 0)) >= self.divisor {
            cold_path();
            return quotient.wrapping_add(1);
        }
        quotient
    }
}

/// The quotient and the remainder, in one division if the quotient fits in a limb.
#[inline(always)]
pub fn divide_two_limbs(a: u128, divisor: u64) -> (u128, u64) {
    let (high, low) = split(a);
    let (upper, high) = if high < divisor { (0, high) } else { (high / divisor, high % divisor) };
    let (lower, rest) = kernel::divide_wide(high, low, divisor);
    (join(upper, lower), rest)
}

/// Passes each limb of the quotient to `put`, with its index, from the top. Returns the remainder.
#[inline(always)]
fn divide_each(a: &[Limb], divisor: u64, put: impl Fn(usize, u64)) -> u64 {
    if a.len() < RECIPROCAL_LIMBS {
        return a.iter().enumerate().rfold(0, |rest, (at, limb)| {
            let (quotient, rest) = kernel::divide_wide(rest, limb.get(), divisor);
            put(at, quotient);
            rest
        });
    }
    let shift = divisor.leading_zeros();
    let divisor = OneLimb::new(divisor << shift);
    let mut rest = shifted(0, a[a.len() - 1].get(), shift);
    for (at, pair) in a.windows(2).enumerate().rev() {
        let quotient;
        (quotient, rest) = divisor.divide(rest, shifted(pair[1].get(), pair[0].get(), shift));
        put(at + 1, quotient);
    }
    let (quotient, rest) = divisor.divide(rest, a[0].get() << shift);
    put(0, quotient);
    rest >> shift
}

/// `out = a / divisor`, where `out` may be `a`. Returns the remainder.
pub fn divide_by_limb(out: &[Limb], a: &[Limb], divisor: u64) -> u64 {
    let out = &out[..a.len()];
    divide_each(a, divisor, |at, quotient| out[at].set(quotient))
}

/// `a mod divisor`
#[inline(always)]
pub fn remainder_by_limb(a: &[Limb], divisor: u64) -> u64 {
    match super::to_wide(a) {
        Some(a) => divide_two_limbs(a, divisor).1,
        None => long_remainder(a, divisor),
    }
}

/// Folds three limbs at a time into two, as multiples of the remainders of powers of the base.
fn long_remainder(a: &[Limb], divisor: u64) -> u64 {
    // The four products must not overflow.
    if a.len() < FOLDING_LIMBS || !(2..1 << 62).contains(&divisor) {
        return divide_each(a, divisor, |_, _| ());
    }
    let mut power = 1;
    let powers: [u64; 4] = std::array::from_fn(|_| {
        power = kernel::divide_wide(power, 0, divisor).1;
        power
    });
    let (threes, top) = a.as_chunks::<3>();
    let folded = threes.iter().rfold(super::to_wide(top).unwrap_or(0), |folded, [a0, a1, a2]| {
        let (high, low) = split(folded);
        let fresh = wide_product(a1.get(), powers[0]) + wide_product(a2.get(), powers[1]);
        fresh + u128::from(a0.get()) + wide_product(low, powers[2]) + wide_product(high, powers[3])
    });
    divide_two_limbs(folded, divisor).1
}
