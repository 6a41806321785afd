//! The commonest cases of the cheapest operations, where the way in would cost more than the work.
//!
//! A shortcut takes only short operands that are not negative, and a result that needs no trimming
//! and has memory waiting. So it cannot fail, and counts as no more than a step. It gives `None`,
//! before it changes anything, to leave the case to the general function.

use super::calls::{OWNS_A, OWNS_B};
use super::heap::Heap;
use super::limbs::{self, Limb, kernel, multiply};
use super::value::{SMALL_MAX, Value};
use crate::memory::Pool;
use std::mem::ManuallyDrop;

/// The longest operand.
const MAX_LIMBS: usize = 400;
/// The longest operand of a bitwise operator, which goes limb by limb here.
const MAX_BITWISE_LIMBS: usize = 16;

/// The arguments of a call. Limbs that it gives must not be read after the result is made.
pub struct Call {
    a: i64,
    b: i64,
    owned: i64,
    pool: Pool,
}

impl Call {
    /// # Safety
    ///
    /// The arguments are those of a call, with 0 for `b` and its bit if it takes one number.
    #[inline(always)]
    pub unsafe fn new(a: i64, b: i64, owned: i64, pool: Pool) -> Call {
        Call { a, b, owned, pool }
    }

    /// Consumes the operands that the result has not taken over.
    #[inline(always)]
    pub fn finish(self, result: Value) -> i64 {
        #[inline(never)]
        extern "C" fn release(result: i64, a: i64, b: i64, owned: i64) -> i64 {
            // SAFETY: `owned` says which shares the call still has to consume.
            let consume =
                |word, bit| drop((owned & bit != 0).then(|| unsafe { Value::from_word(word) }));
            consume(a, OWNS_A);
            consume(b, OWNS_B);
            result
        }
        let result = result.into_word();
        if self.owned == 0 { result } else { release(result, self.a, self.b, self.owned) }
    }

    /// Memory for a result of up to `length` limbs, and those limbs.
    #[inline(always)]
    fn room<'a>(&mut self, length: usize) -> Option<(ManuallyDrop<Heap>, &'a [Limb])> {
        let mut surrender = |word, bit| {
            let heap = (self.owned & bit != 0).then(|| positive_heap(word))??;
            (heap.is_unshared() && heap.suits(length)).then(|| self.owned ^= bit)?;
            Some(heap)
        };
        let heap = match surrender(self.a, OWNS_A).or_else(|| surrender(self.b, OWNS_B)) {
            Some(heap) => heap,
            None => ManuallyDrop::new(Heap::recycled(length, self.pool)?),
        };
        // SAFETY: there is room, and the share goes on to the result.
        let limbs = unsafe { heap.limbs(length) };
        Some((heap, limbs))
    }

    /// The big number that `fill` writes: `length` limbs, and one more that it returns.
    #[inline(always)]
    fn make(&mut self, length: usize, fill: impl FnOnce(&[Limb]) -> u64) -> Option<Value> {
        let (heap, out) = self.room(length + 1)?;
        out[length].set(fill(&out[..length]));
        Some(with_carry(heap, out))
    }

    #[inline(always)]
    fn wide(&mut self, number: u128) -> Option<Value> {
        let (high, low) = limbs::split(number);
        if number <= SMALL_MAX as u128 {
            return Value::if_small(low, false);
        }
        self.make(1, |out| {
            out[0].set(low);
            high
        })
    }

    /// Both operands, if each is one limb.
    #[inline(always)]
    fn single_limbs(&self) -> Option<(u64, u64)> {
        Some((single_limb(self.a)?, single_limb(self.b)?))
    }
}

/// The number in `limbs`, of which only the last may be a zero to drop.
#[inline(always)]
fn with_carry(heap: ManuallyDrop<Heap>, limbs: &[Limb]) -> Value {
    heap.set_length(limbs.len() - usize::from(limbs[limbs.len() - 1].get() == 0));
    Value::from_heap(ManuallyDrop::into_inner(heap), false)
}

#[inline(always)]
fn positive_heap(word: i64) -> Option<ManuallyDrop<Heap>> {
    // SAFETY: the only words here are operands, which last until the call finishes.
    (word > SMALL_MAX).then(|| unsafe { Heap::of_positive_word(word) })
}

#[inline(always)]
fn magnitude<'a>(word: i64) -> Option<&'a [Limb]> {
    // SAFETY: as above.
    Some(unsafe { positive_heap(word)?.magnitude() }).filter(|it| it.len() <= MAX_LIMBS)
}

#[inline(always)]
fn single_limb(word: i64) -> Option<u64> {
    if word <= SMALL_MAX {
        return word.try_into().ok();
    }
    if let [only] = magnitude(word)? { Some(only.get()) } else { None }
}

/// For an operation that has no shortcut.
#[inline(always)]
pub fn none(_: &mut Call) -> Option<Value> {
    None
}

/// Likewise, with a plain integer.
#[inline(always)]
pub fn none_plain(_: &mut Call, _: i64) -> Option<Value> {
    None
}

#[inline(always)]
pub fn add(call: &mut Call) -> Option<Value> {
    if let Some((x, y)) = call.single_limbs() {
        return call.wide(u128::from(x) + u128::from(y));
    }
    let (x, y) = (magnitude(call.a)?, magnitude(call.b)?);
    (x.len() == y.len()).then_some(())?;
    call.make(x.len(), |out| kernel::add(out, x, y))
}

#[inline(always)]
pub fn subtract(call: &mut Call) -> Option<Value> {
    if let Some((x, y)) = call.single_limbs() {
        return call.wide(x.checked_sub(y)?.into());
    }
    let (x, y) = (magnitude(call.a)?, magnitude(call.b)?);
    (x.len() == y.len() && x.last()?.get() - 1 > y.last()?.get()).then_some(())?;
    call.make(x.len(), |out| kernel::subtract(out, x, y))
}

#[inline(always)]
pub fn multiply(call: &mut Call) -> Option<Value> {
    let (other, factor) = match (single_limb(call.a), single_limb(call.b)) {
        (Some(x), Some(y)) => return call.wide(limbs::wide_product(x, y)),
        (None, Some(factor @ 1..)) => (call.a, factor),
        (Some(factor @ 1..), None) => (call.b, factor),
        _ => return multiply_alike::<2>(call).or_else(|| multiply_alike::<3>(call)),
    };
    let x = magnitude(other)?;
    call.make(x.len(), |out| kernel::multiply_limb(out, x, factor, 0))
}

#[inline(always)]
fn multiply_alike<const N: usize>(call: &mut Call) -> Option<Value> {
    let (x, y) = (magnitude(call.a)?.try_into().ok()?, magnitude(call.b)?.try_into().ok()?);
    let (heap, out) = call.room(2 * N)?;
    multiply::in_registers::<N>(out, x, y);
    Some(with_carry(heap, out))
}

#[inline(always)]
pub fn multiply_add(call: &mut Call, factor: i64) -> Option<Value> {
    let (subtracts, factor) = (factor < 0, factor.unsigned_abs());
    let Some(x) = single_limb(call.a) else {
        let (x, y) = (magnitude(call.a)?, magnitude(call.b)?);
        (x.len() == y.len()).then_some(())?;
        if !subtracts {
            return call.make(x.len(), |out| kernel::add_product(out, x, y, factor));
        }
        let most = limbs::wide_product(y.last()?.get(), factor) + u128::from(factor);
        (u128::from(x.last()?.get()) > most).then_some(())?;
        return call.make(x.len(), |out| kernel::subtract_product(out, x, y, factor));
    };
    (!subtracts && factor > 0).then_some(())?;
    if let Some(y) = single_limb(call.b) {
        return call.wide(limbs::wide_product(y, factor) + u128::from(x));
    }
    let y = magnitude(call.b)?;
    call.make(y.len(), |out| kernel::multiply_limb(out, y, factor, x))
}

#[inline(always)]
pub fn shift_right(call: &mut Call, bits: i64) -> Option<Value> {
    let (x, shift) = (magnitude(call.a)?, (1..64).contains(&bits).then_some(bits as u32)?);
    if let Some(x) = limbs::to_wide(x) {
        return call.wide(x >> shift);
    }
    (x.len() < kernel::VECTOR_SHIFT_LIMBS).then_some(())?;
    let (factor, low) = (1 << (64 - shift), x[0].get() >> shift);
    call.make(x.len() - 1, |out| kernel::multiply_limb(out, &x[1..], factor, low))
}

#[inline(always)]
pub fn low_bits(call: &mut Call, bits: i64) -> Option<Value> {
    let x = magnitude(call.a)?;
    let low = limbs::to_wide(&x[..x.len().min(2)]).filter(|_| (1..=128).contains(&bits))?;
    call.wide(low & (u128::MAX >> (128 - bits)))
}

#[inline(always)]
fn bitwise(call: &mut Call, operator: impl Fn(u64, u64) -> u64) -> Option<Value> {
    if let Some((x, y)) = call.single_limbs() {
        return call.wide(operator(x, y).into());
    }
    let (x, y) = (magnitude(call.a)?, magnitude(call.b)?);
    let top = operator(x.last()?.get(), y.last()?.get());
    (x.len() == y.len() && x.len() <= MAX_BITWISE_LIMBS && top != 0).then_some(())?;
    call.make(x.len() - 1, |out| {
        limbs::combine(out, x, y, operator);
        top
    })
}

#[inline(always)]
pub fn and(call: &mut Call) -> Option<Value> {
    bitwise(call, |x, y| x & y)
}

#[inline(always)]
pub fn xor(call: &mut Call) -> Option<Value> {
    bitwise(call, |x, y| x ^ y)
}

#[inline(always)]
pub fn compare(call: &mut Call) -> Option<Value> {
    // SAFETY: as in `positive_heap`.
    let (x, y) =
        unsafe { (positive_heap(call.a)?.magnitude(), positive_heap(call.b)?.magnitude()) };
    let order = x.len().cmp(&y.len()).then_with(|| x.last().cmp(&y.last()));
    order.is_ne().then(|| (order as i64).into())
}
