//! An integer in one word.
//!
//! A word in [`SMALL_MIN`]..=[`SMALL_MAX`] is that number itself, so compiled code computes on it
//! with no tagging or untagging. The two top bits of any other word differ, and the rest is the
//! address of a counted magnitude. The top bit is still the sign, so comparing any word with a
//! small one gives the right answer, and a number can share its magnitude with its negation. A
//! number that fits is never on the heap.

use super::draft::Draft;
use super::heap::Heap;
use super::limbs::{self, Limb};
use crate::memory::Pool;
use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{Signed, ToPrimitive};
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

/// The least number that is its own word.
pub const SMALL_MIN: i64 = -(1 << 62);
/// The greatest number that is its own word.
pub const SMALL_MAX: i64 = (1 << 62) - 1;

/// Whether `word` is a number rather than an address.
#[inline(always)]
pub const fn is_small(word: i64) -> bool {
    word ^ (word << 1) >= 0
}

/// How many numbers this thread has ever put on the heap.
pub fn heap_numbers_made() -> u64 {
    Pool::here().handed_out()
}

/// Whether this thread holds no number on the heap.
#[inline]
pub fn all_are_small() -> bool {
    Pool::here().is_idle()
}

/// An integer of any size, which owns a share of its magnitude if that is on the heap.
#[derive(Default)]
#[repr(transparent)]
pub struct Value(i64, PhantomData<Heap>);

impl Value {
    /// Zero.
    pub const ZERO: Value = Value(0, PhantomData);

    /// The word. It orders correctly against any small number.
    #[inline(always)]
    pub fn word(&self) -> i64 {
        self.0
    }

    /// The word, which takes over the share.
    #[inline(always)]
    pub fn into_word(self) -> i64 {
        ManuallyDrop::new(self).0
    }

    /// Undoes [`Value::into_word`].
    ///
    /// # Safety
    ///
    /// `word` is small, or the caller gives up a share of the number that it stands for.
    #[inline(always)]
    pub unsafe fn from_word(word: i64) -> Value {
        Value(word, PhantomData)
    }

    /// The number, if it is its own word.
    #[inline(always)]
    pub fn small(&self) -> Option<i64> {
        is_small(self.0).then_some(self.0)
    }

    /// The number with this magnitude and sign, if it is its own word.
    #[inline(always)]
    pub(super) fn if_small(magnitude: u64, is_negative: bool) -> Option<Value> {
        let word = if is_negative { magnitude.wrapping_neg() } else { magnitude } as i64;
        (magnitude <= SMALL_MAX as u64 + u64::from(is_negative)).then(|| Value(word, PhantomData))
    }

    /// The number with this magnitude and sign, which must not fit in a word.
    #[inline(always)]
    pub(super) fn from_heap(heap: Heap, is_negative: bool) -> Value {
        Value(heap.into_address() + ((1 + i64::from(is_negative)) << 62), PhantomData)
    }

    #[inline(always)]
    pub(super) fn heap(&self) -> Option<ManuallyDrop<Heap>> {
        // SAFETY: a word that is not small came from `from_heap`, and `self` holds its share.
        (!is_small(self.0)).then(|| unsafe { Heap::of_word(self.0) })
    }

    #[inline(always)]
    pub(super) fn is_negative(&self) -> bool {
        self.0 < 0
    }

    /// The magnitude, in at least one limb. That of a small number is put in `spill`.
    #[inline(always)]
    pub(super) fn magnitude<'a>(&'a self, spill: &'a Limb) -> &'a [Limb] {
        let Some(heap) = self.heap() else {
            spill.set(self.0.unsigned_abs());
            return std::slice::from_ref(spill);
        };
        // SAFETY: `self` holds a share.
        unsafe { heap.magnitude() }
    }

    /// The number modulo 2⁶⁴.
    #[inline]
    pub fn low_word(&self) -> u64 {
        let low = self.magnitude(&Limb::new(0))[0].get();
        if self.is_negative() { low.wrapping_neg() } else { low }
    }

    /// A copy of the number as num-bigint has it.
    pub fn to_big(&self) -> BigInt {
        if let Some(word) = self.small() {
            return word.into();
        }
        let halves = |limb: &Limb| [limb.get() as u32, (limb.get() >> 32) as u32];
        let digits = self.magnitude(&Limb::new(0)).iter().flat_map(halves).collect();
        let sign = if self.is_negative() { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, BigUint::new(digits))
    }

    /// The length of the magnitude in words.
    #[inline]
    pub fn words(&self) -> usize {
        self.heap().map_or(1, |heap| heap.length())
    }

    fn from_limbs(limbs: impl ExactSizeIterator<Item = u64>, is_negative: bool) -> Value {
        let draft = Draft::beyond_limit(limbs.len());
        draft.iter().zip(limbs).for_each(|(out, limb)| out.set(limb));
        draft.finish(is_negative)
    }
}

/// Drops `values`, without reading them if they are all known to be small.
///
/// # Safety
///
/// As for [`std::ptr::drop_in_place`].
pub(crate) unsafe fn drop_all(values: &mut [Value]) {
    if !all_are_small() {
        // SAFETY: the caller promises it.
        unsafe { std::ptr::drop_in_place(values) }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(number: i64) -> Value {
        if is_small(number) {
            return Value(number, PhantomData);
        }
        std::hint::cold_path();
        Value::from_limbs([number.unsigned_abs()].into_iter(), number < 0)
    }
}

impl From<BigInt> for Value {
    fn from(number: BigInt) -> Value {
        match number.to_i64() {
            Some(word) => word.into(),
            None => Value::from_limbs(number.iter_u64_digits(), number.is_negative()),
        }
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        std::mem::forget(self.heap().map(|heap| Heap::clone(&heap)));
        Value(self.0, PhantomData)
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        drop(self.heap().map(ManuallyDrop::into_inner));
    }
}

impl std::fmt::Debug for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.to_big().fmt(f)
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        self.0 == other.0 || !is_small(self.0) && self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Value) -> Ordering {
        if is_small(self.0) || is_small(other.0) || self.0 ^ other.0 < 0 {
            return self.0.cmp(&other.0);
        }
        let spill = Limb::new(0);
        let order = limbs::compare(self.magnitude(&spill), other.magnitude(&spill));
        if self.is_negative() { order.reverse() } else { order }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Value {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        if is_small(self.0) {
            return self.0.hash(state);
        }
        self.is_negative().hash(state);
        self.magnitude(&Limb::new(0)).iter().for_each(|limb| limb.get().hash(state));
    }
}
