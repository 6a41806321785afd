//! What goes into an operation, and the room in which its result is made.

use super::heap::Heap;
use super::limbs::{self, Limb};
use super::value::Value;
use crate::stop::Stop;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;

/// A number that an operation borrows or consumes. One that is consumed and has no other owner
/// lends its memory to the result.
pub struct Operand<'a> {
    value: ManuallyDrop<Value>,
    is_owned: bool,
    borrow: PhantomData<&'a Value>,
}

impl Operand<'_> {
    /// # Safety
    ///
    /// `word` is a value's. The caller gives up a share if `is_owned`, and else lends one.
    #[inline(always)]
    pub(super) unsafe fn from_word(word: i64, is_owned: bool) -> Self {
        // SAFETY: the value is dropped only if it is owned.
        let value = ManuallyDrop::new(unsafe { Value::from_word(word) });
        Operand { value, is_owned, borrow: PhantomData }
    }

    /// The operand's memory, if nothing else needs it and it has room for `length` limbs.
    #[inline(always)]
    fn lend(&self, length: usize) -> Option<Draft> {
        let heap = self.heap().filter(|_| self.is_owned)?;
        (heap.is_unshared() && length <= heap.capacity())
            .then(|| Draft { heap: Heap::clone(&heap), length })
    }
}

impl From<Value> for Operand<'_> {
    #[inline(always)]
    fn from(value: Value) -> Self {
        Operand { value: ManuallyDrop::new(value), is_owned: true, borrow: PhantomData }
    }
}

impl<'a> From<&'a Value> for Operand<'a> {
    #[inline(always)]
    fn from(value: &'a Value) -> Self {
        // SAFETY: the lifetime lends the share.
        unsafe { Operand::from_word(value.word(), false) }
    }
}

impl Deref for Operand<'_> {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.value
    }
}

impl Drop for Operand<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_owned {
            // SAFETY: the value is not used again.
            unsafe { ManuallyDrop::drop(&mut self.value) }
        }
    }
}

/// Limbs to compute in. At first they hold anything.
pub(super) struct Draft {
    heap: Heap,
    /// Within the capacity.
    length: usize,
}

impl Draft {
    #[inline(always)]
    pub fn new(length: usize) -> Result<Draft, Stop> {
        Ok(Draft { heap: Heap::new(length)?, length })
    }

    pub fn beyond_limit(length: usize) -> Draft {
        Draft { heap: Heap::beyond_limit(length), length }
    }

    /// Limbs that may be those of `a`, so each of those must be read before its place is written.
    #[inline(always)]
    pub fn over(a: &Operand<'_>, length: usize) -> Result<Draft, Stop> {
        match a.lend(length) {
            Some(draft) => Ok(draft),
            None => Draft::new(length),
        }
    }

    /// Likewise, for two operands.
    #[inline(always)]
    pub fn over_either(a: &Operand<'_>, b: &Operand<'_>, length: usize) -> Result<Draft, Stop> {
        match a.lend(length) {
            Some(draft) => Ok(draft),
            None => Draft::over(b, length),
        }
    }

    /// The number whose magnitude is all of the limbs.
    #[inline(always)]
    pub fn finish(self, is_negative: bool) -> Value {
        let length = self.length;
        self.finish_first(length, is_negative)
    }

    /// The number whose magnitude is the first `length` limbs, of which there is at least one.
    #[inline(always)]
    pub fn finish_first(self, length: usize, is_negative: bool) -> Value {
        let magnitude = limbs::trim(&self[..length]);
        let length = magnitude.len();
        if let [only] = magnitude
            && let Some(small) = Value::if_small(only.get(), is_negative)
        {
            return small;
        }
        self.heap.set_length(length);
        let is_roomy = self.heap.capacity() > 2 * length + 8;
        Value::from_heap(if is_roomy { shrink(self.heap) } else { self.heap }, is_negative)
    }
}

/// Moves a magnitude out of a block that it has left mostly empty, if there is memory for that.
#[cold]
fn shrink(heap: Heap) -> Heap {
    let roomy = Draft { length: heap.length(), heap };
    let Ok(snug) = Draft::new(roomy.length) else { return roomy.heap };
    limbs::copy(&snug, &roomy);
    snug.heap.set_length(snug.length);
    snug.heap
}

impl Deref for Draft {
    type Target = [Limb];

    #[inline(always)]
    fn deref(&self) -> &[Limb] {
        // SAFETY: the length is within the capacity, and `self` holds a share.
        unsafe { self.heap.limbs(self.length) }
    }
}

/// The number with a magnitude of up to two limbs, in the memory of `a` if that is free.
#[inline(always)]
pub(super) fn from_wide(
    magnitude: u128,
    is_negative: bool,
    a: &Operand<'_>,
) -> Result<Value, Stop> {
    let (high, low) = limbs::split(magnitude);
    if high == 0
        && let Some(small) = Value::if_small(low, is_negative)
    {
        return Ok(small);
    }
    let draft = match a.lend(2) {
        Some(draft) if draft.heap.capacity() <= 8 => draft,
        _ => Draft::new(2)?,
    };
    draft[0].set(low);
    draft[1].set(high);
    draft.heap.set_length(1 + usize::from(high != 0));
    Ok(Value::from_heap(draft.heap, is_negative))
}

/// The number with a magnitude of one limb.
#[inline(always)]
pub(super) fn from_limb(magnitude: u64, is_negative: bool) -> Result<Value, Stop> {
    from_wide(magnitude.into(), is_negative, &(&Value::ZERO).into())
}
