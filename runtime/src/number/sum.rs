//! Sums, differences and changes of sign.

use super::draft::{Draft, Input, from_limb, from_wide};
use super::heap::Heap;
use super::limbs::{self, Limb};
use super::value::Value;
use crate::budget::Budget;
use crate::stop::Stop;

/// `a + b`, or `a - b` if `subtracts`.
#[inline(always)]
pub fn sum(
    a: Input<'_>,
    b: Input<'_>,
    subtracts: bool,
    budget: &mut Budget,
) -> Result<Value, Stop> {
    let (mut x, mut y) = (a.limbs, b.limbs);
    let mut is_negative = a.is_negative();
    let signs_differ = is_negative != (b.is_negative() != subtracts);
    if let ([x], [y]) = (x, y) {
        let (x, y) = (x.get(), y.get());
        if signs_differ {
            return from_wide(x.abs_diff(y).into(), is_negative != (x < y), &a, budget);
        }
        return from_wide(u128::from(x) + u128::from(y), is_negative, &a, budget);
    }
    if signs_differ {
        if limbs::compare(x, y).is_lt() {
            (x, y, is_negative) = (y, x, !is_negative);
        }
        budget.work(x.len() as u64)?;
        let out = Draft::over_either(&a, &b, x.len(), budget)?;
        limbs::subtract(&out, x, y);
        return Ok(out.finish(is_negative));
    }
    if x.len() < y.len() {
        (x, y) = (y, x);
    }
    budget.work(x.len() as u64)?;
    let out = Draft::over_either(&a, &b, x.len() + 1, budget)?;
    out[x.len()].set(limbs::add(&out[..x.len()], x, y));
    Ok(out.finish(is_negative))
}

/// The magnitude of `a` with the given sign. Nothing is copied.
#[inline]
pub fn with_sign(a: &Value, is_negative: bool, budget: &Budget) -> Result<Value, Stop> {
    let spill = Limb::new(0);
    match (a.heap(), a.magnitude(&spill)) {
        (None, _) => from_limb(spill.get(), is_negative, budget),
        // 2⁶² is big, but its negation is small.
        (_, [only]) if let Some(small) = Value::if_small(only.get(), is_negative) => Ok(small),
        (Some(heap), _) => Ok(Value::from_heap(Heap::clone(&heap), is_negative)),
    }
}

/// -1, 0 or 1 as `a` is less than, equal to or greater than `b`.
#[inline(always)]
pub fn compare(a: &Input<'_>, b: &Input<'_>, budget: &mut Budget) -> Result<Value, Stop> {
    let (x, y) = if a.is_negative() { (b.limbs, a.limbs) } else { (a.limbs, b.limbs) };
    if a.is_negative() != b.is_negative() {
        return Ok((a.word() >> 63 | 1).into());
    }
    if x.len() == y.len() && x.last() == y.last() {
        budget.work(x.len() as u64)?;
    }
    Ok((limbs::compare(x, y) as i64).into())
}
