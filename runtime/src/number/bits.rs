//! Shifts, masks and bitwise operators. Bits are those of two's complement.

use super::big::{gather, spread};
use super::limbs::{self, Limb, kernel};
use super::operand::{Draft, Operand, from_wide};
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
    a: Operand<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    let spill = Limb::new(0);
    let (x, is_negative) = (a.magnitude(&spill), a.is_negative() != negates);
    if let (Some(x), ..128) = (limbs::to_wide(x), bits) {
        let rounding = is_negative && u64::from(x.trailing_zeros()) < bits;
        return from_wide((x >> bits) + u128::from(rounding), is_negative, &a);
    }
    let (skipped, shift) = limbs_and_bits(bits);
    if skipped >= x.len() {
        return Ok((-i64::from(is_negative && a.word() != 0)).into());
    }
    budget.work(x.len() as u64)?;
    let (lost, kept) = x.split_at(skipped);
    if is_negative && (kept[0].get().trailing_zeros() < shift || !limbs::is_zero(lost)) {
        return shift_and_round(&a, kept, shift);
    }
    let out = Draft::over(&a, kept.len())?;
    kernel::shift_right(&out, kept, shift);
    Ok(out.finish(is_negative))
}

#[inline(never)]
fn shift_and_round(a: &Operand<'_>, kept: &[Limb], shift: u32) -> Result<Value, Stop> {
    let out = Draft::over(a, kept.len() + 1)?;
    let body = &out[..kept.len()];
    kernel::shift_right(body, kept, shift);
    out[kept.len()].set(limbs::add_limb(body, body, 1));
    Ok(out.finish(true))
}

/// The remainder that goes with [`shift_right`].
#[inline(always)]
pub fn low_bits(
    a: Operand<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    if bits > 64 {
        return many_low_bits(a, bits, negates, budget);
    }
    let low = if negates { a.low_word().wrapping_neg() } else { a.low_word() };
    from_wide((low & !u64::MAX.unbounded_shl(bits as u32)).into(), negates, &a)
}

#[inline(never)]
fn many_low_bits(
    a: Operand<'_>,
    bits: u64,
    negates: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    let spill = Limb::new(0);
    let x = a.magnitude(&spill);
    let (top, top_bit) = limbs_and_bits(bits - 1);
    let complements = a.is_negative() != negates;
    if a.word() == 0 || top >= x.len() && !complements {
        return Ok(a.clone());
    }
    let out = Draft::over(&a, top + 1)?;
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
fn twos_complement(magnitude: &[Limb], is_negative: bool) -> impl FnMut() -> u64 {
    let (mut limbs, mut carry) = (magnitude.iter(), is_negative);
    let sign = u64::from(is_negative).wrapping_neg();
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
pub fn and(a: Operand<'_>, b: Operand<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let (a, b) = if a.words() < b.words() { (b, a) } else { (a, b) };
    match (a.is_negative(), b.is_negative()) {
        (_, false) if b.words() == 1 => from_wide((a.low_word() & b.low_word()).into(), false, &a),
        (_, false) => bitwise(b.words(), a, b, |x, y| x & y, budget),
        (_, true) => bitwise(a.words(), a, b, |x, y| x & y, budget),
    }
}

/// `a ^ b`.
pub fn xor(a: Operand<'_>, b: Operand<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let (a, b) = if a.words() < b.words() { (b, a) } else { (a, b) };
    if a.words() == 1 && a.word() | b.word() >= 0 {
        return from_wide((a.low_word() ^ b.low_word()).into(), false, &a);
    }
    bitwise(a.words(), a, b, |x, y| x ^ y, budget)
}

/// Applies `operator` to the low `length` limbs, above which it gives only copies of the sign.
/// `a` is at least that long, and `b` at most. Past the end of a positive `b`, `a` stays as it is.
#[inline(always)]
fn bitwise(
    length: usize,
    a: Operand<'_>,
    b: Operand<'_>,
    operator: impl Fn(u64, u64) -> u64,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    budget.work(length as u64)?;
    let spills = [Limb::new(0), Limb::new(0)];
    let (x, y) = (a.magnitude(&spills[0]), b.magnitude(&spills[1]));
    if a.word() | b.word() >= 0 {
        let out = Draft::over_either(&a, &b, length)?;
        limbs::combine(&out[..y.len()], x, y, operator);
        limbs::copy(&out[y.len()..], &x[y.len()..]);
        return Ok(out.finish(false));
    }
    let is_negative = operator(a.is_negative().into(), b.is_negative().into()) != 0;
    let out = Draft::over_either(&a, &b, length + usize::from(is_negative))?;
    let (mut x, mut y) = (twos_complement(x, a.is_negative()), twos_complement(y, b.is_negative()));
    Ok(collect(out, is_negative, || operator(x(), y())))
}

/// Interleaves two numbers of one sign: `odd` gives the odd bits.
pub fn mingle(odd: &Value, even: &Value, budget: &mut Budget) -> Result<Value, Stop> {
    let is_negative = odd.is_negative();
    let length = 2 * odd.words().max(even.words()) + usize::from(is_negative);
    budget.work(length as u64)?;
    let spills = [Limb::new(0), Limb::new(0)];
    let mut odd = twos_complement(odd.magnitude(&spills[0]), is_negative);
    let mut even = twos_complement(even.magnitude(&spills[1]), is_negative);
    let mut upper = None;
    Ok(collect(Draft::new(length)?, is_negative, || {
        upper.take().unwrap_or_else(|| {
            let (odd, even) = (odd(), even());
            let half = |at: u32| spread((odd >> at) as u32) << 1 | spread((even >> at) as u32);
            upper = Some(half(32));
            half(0)
        })
    }))
}

/// Every other bit of `a` from bit `first`, which is 0 or 1, closed up.
pub fn alternate_bits(a: Operand<'_>, first: u32, budget: &mut Budget) -> Result<Value, Stop> {
    budget.work(a.words() as u64)?;
    let spill = Limb::new(0);
    let mut x = twos_complement(a.magnitude(&spill), a.is_negative());
    let mut half = || u64::from(gather(x() >> first));
    Ok(collect(Draft::over(&a, a.words() / 2 + 1)?, a.is_negative(), || half() | half() << 32))
}
