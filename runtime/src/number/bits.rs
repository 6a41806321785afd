//! Shifts, masks and bitwise operators. Bits are those of two's complement.

use super::big::{gather, spread};
use super::draft::{Draft, Input, from_wide};
use super::limbs::{self, Limb, kernel};
use super::value::Value;
use crate::budget::Budget;
use crate::stop::Stop;

/// The whole limbs in `bits`, short of where sums of lengths overflow, and the bits left over.
#[inline(always)]
fn limbs_and_bits(bits: u64) -> (usize, u32) {
    ((bits / 64).min(usize::MAX as u64 / 8) as usize, (bits % 64) as u32)
}

/// The floored quotient of `a` by 2^`bits`, or by its negation if `negates`.
#[inline(always)]
pub fn shift_right(
    a: Input<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    let (x, is_negative) = (a.limbs, a.is_negative() != negates);
    if let (Some(x), ..128) = (limbs::to_wide(x), bits) {
        let rounding = is_negative && u64::from(x.trailing_zeros()) < bits;
        return from_wide((x >> bits) + u128::from(rounding), is_negative, &a, budget);
    }
    let (skipped, shift) = limbs_and_bits(bits);
    if skipped >= x.len() {
        return Ok((-i64::from(is_negative && a.word() != 0)).into());
    }
    budget.work(x.len() as u64)?;
    let (lost, kept) = x.split_at(skipped);
    if is_negative && (kept[0].get().trailing_zeros() < shift || !limbs::is_zero(lost)) {
        return shift_and_round(a, kept, shift, budget);
    }
    let out = Draft::over(&a, kept.len(), budget)?;
    limbs::shift_right(&out, kept, shift);
    Ok(out.finish(is_negative))
}

#[inline(never)]
fn shift_and_round(
    a: Input<'_>,
    kept: &[Limb],
    shift: u32,
    budget: &Budget,
) -> Result<Value, Stop> {
    let out = Draft::over(&a, kept.len() + 1, budget)?;
    let body = &out[..kept.len()];
    limbs::shift_right(body, kept, shift);
    out[kept.len()].set(limbs::add_limb(body, body, 1));
    Ok(out.finish(true))
}

/// The remainder that goes with [`shift_right`].
#[inline(always)]
pub fn low_bits(
    a: Input<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    if bits > 64 {
        return many_low_bits(a, bits, negates, budget);
    }
    let low = a.limbs[0].get();
    let low = if negates == a.is_negative() { low } else { low.wrapping_neg() };
    from_wide((low & !u64::MAX.unbounded_shl(bits as u32)).into(), negates, &a, budget)
}

#[inline(never)]
fn many_low_bits(
    a: Input<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    let x = a.limbs;
    let (top, top_bit) = limbs_and_bits(bits - 1);
    let complements = a.is_negative() != negates;
    if a.word() == 0 || top >= x.len() && !complements {
        return Ok(a.clone());
    }
    let out = Draft::over(&a, top + 1, budget)?;
    budget.work(out.len() as u64)?;
    let (copied, padding) = out.split_at(x.len().min(out.len()));
    limbs::copy(copied, x);
    padding.iter().for_each(|limb| limb.set(0));
    if complements {
        limbs::negate(&out);
    }
    out[top].update(|limb| limb & (u64::MAX >> (63 - top_bit)));
    Ok(out.finish(negates))
}

/// Gives the limbs of a number in two's complement from the lowest up, without end.
fn twos_complement(a: &Input<'_>) -> impl FnMut() -> u64 {
    let (mut limbs, mut carry, sign) = (a.limbs.iter(), a.is_negative(), (a.word() >> 63) as u64);
    move || {
        let limb;
        (limb, carry) = (limbs.next().map_or(0, Limb::get) ^ sign).overflowing_add(carry.into());
        limb
    }
}

/// The number that has the limbs from `next` in two's complement, if `out` has room for its sign.
fn collect(out: Draft, is_negative: bool, mut next: impl FnMut() -> u64) -> Value {
    out.iter().for_each(|limb| limb.set(next()));
    if is_negative {
        limbs::negate(&out);
    }
    out.finish(is_negative)
}

/// `a & b`.
#[inline(always)]
pub fn and(a: Input<'_>, b: Input<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let (shorter, longer) = (a.limbs.len().min(b.limbs.len()), a.limbs.len().max(b.limbs.len()));
    if a.word() | b.word() < 0 {
        let cuts = |it: &Input<'_>| !it.is_negative() && it.limbs.len() == shorter;
        return signed(
            if cuts(&a) || cuts(&b) { shorter } else { longer },
            a,
            b,
            |x, y| x & y,
            budget,
        );
    }
    if shorter == 1 {
        return from_wide((a.limbs[0].get() & b.limbs[0].get()).into(), false, &a, budget);
    }
    budget.work(shorter as u64)?;
    let out = Draft::over_either(&a, &b, shorter, budget)?;
    kernel::combine(&out, a.limbs, b.limbs, |x, y| x & y);
    Ok(out.finish(false))
}

/// `a ^ b`.
#[inline(always)]
pub fn xor(a: Input<'_>, b: Input<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let (x, y) =
        if a.limbs.len() < b.limbs.len() { (b.limbs, a.limbs) } else { (a.limbs, b.limbs) };
    if a.word() | b.word() < 0 {
        return signed(x.len(), a, b, |x, y| x ^ y, budget);
    }
    if let [x] = x {
        return from_wide((x.get() ^ y[0].get()).into(), false, &a, budget);
    }
    budget.work(x.len() as u64)?;
    let out = Draft::over_either(&a, &b, x.len(), budget)?;
    let (low, high) = out.split_at(y.len());
    kernel::combine(low, x, y, |x, y| x ^ y);
    limbs::copy(high, &x[y.len()..]);
    Ok(out.finish(false))
}

/// Applies `operator` to the low `length` limbs, above which it gives only copies of the sign.
#[inline(never)]
fn signed(
    length: usize,
    a: Input<'_>,
    b: Input<'_>,
    operator: impl Fn(u64, u64) -> u64,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    budget.work(length as u64)?;
    let is_negative = operator(a.is_negative().into(), b.is_negative().into()) != 0;
    let out = Draft::over_either(&a, &b, length + usize::from(is_negative), budget)?;
    let (mut x, mut y) = (twos_complement(&a), twos_complement(&b));
    Ok(collect(out, is_negative, || operator(x(), y())))
}

/// Interleaves two numbers of one sign: `odd` gives the odd bits.
pub fn mingle(odd: &Input<'_>, even: &Input<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let is_negative = odd.is_negative();
    let length = 2 * odd.limbs.len().max(even.limbs.len()) + usize::from(is_negative);
    budget.work(length as u64)?;
    let mut odd = twos_complement(odd);
    let mut even = twos_complement(even);
    let mut upper = None;
    Ok(collect(Draft::new(length, budget)?, is_negative, || {
        upper.take().unwrap_or_else(|| {
            let (odd, even) = (odd(), even());
            let half = |at: u32| spread((odd >> at) as u32) << 1 | spread((even >> at) as u32);
            upper = Some(half(32));
            half(0)
        })
    }))
}

/// Every other bit of `a` from bit `first`, which is 0 or 1, closed up.
pub fn alternate_bits(a: Input<'_>, first: u32, budget: &mut Budget) -> Result<Value, Stop> {
    budget.work(a.limbs.len() as u64)?;
    let mut x = twos_complement(&a);
    let mut half = || u64::from(gather(x() >> first));
    Ok(collect(Draft::over(&a, a.limbs.len() / 2 + 1, budget)?, a.is_negative(), || {
        half() | half() << 32
    }))
}
