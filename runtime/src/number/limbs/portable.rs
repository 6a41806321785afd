//! The inner loops, for any processor. Each returns the limb that it carries or borrows out.

use super::{Limb, join, shifted, split, wide_product};

/// `out = a + b`
pub fn add(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    let carry = out.iter().zip(a).zip(b).fold(false, |carry, ((out, a), b)| {
        let (limb, carry) = a.get().carrying_add(b.get(), carry);
        out.set(limb);
        carry
    });
    carry.into()
}

/// `out = a - b`
pub fn subtract(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    let borrow = out.iter().zip(a).zip(b).fold(false, |borrow, ((out, a), b)| {
        let (limb, borrow) = a.get().borrowing_sub(b.get(), borrow);
        out.set(limb);
        borrow
    });
    borrow.into()
}

/// `out = b * factor + carry`
pub fn multiply_limb(out: &[Limb], b: &[Limb], factor: u64, carry: u64) -> u64 {
    out.iter().zip(b).fold(carry, |carry, (out, b)| {
        let (limb, carry) = b.get().carrying_mul(factor, carry);
        out.set(limb);
        carry
    })
}

/// `out = a + b * factor`
pub fn add_product(out: &[Limb], a: &[Limb], b: &[Limb], factor: u64) -> u64 {
    out.iter().zip(a).zip(b).fold(0, |carry, ((out, a), b)| {
        let (limb, carry) = b.get().carrying_mul_add(factor, a.get(), carry);
        out.set(limb);
        carry
    })
}

/// `out = a - b * factor`
pub fn subtract_product(out: &[Limb], a: &[Limb], b: &[Limb], factor: u64) -> u64 {
    out.iter().zip(a).zip(b).fold(0, |borrow, ((out, a), b)| {
        let (high, low) = split(wide_product(b.get(), factor) + u128::from(borrow));
        let (limb, borrows) = a.get().overflowing_sub(low);
        out.set(limb);
        high + u64::from(borrows)
    })
}

/// `out = a >> shift`, by less than a limb. The two are of one length, which is not 0.
pub fn shift_right(out: &[Limb], a: &[Limb], shift: u32) {
    if shift == 0 {
        return super::copy(out, a);
    }
    let top = a[a.len() - 1].get() >> shift;
    for (out, pair) in out.iter().zip(a.windows(2)) {
        out.set(shifted(pair[1].get(), pair[0].get(), 64 - shift));
    }
    out[a.len() - 1].set(top);
}

/// The quotient and the remainder of two limbs by one that is greater than `high`.
pub fn divide_wide(high: u64, low: u64, divisor: u64) -> (u64, u64) {
    let quotient = (join(high, low) / u128::from(divisor)) as u64;
    (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
}
