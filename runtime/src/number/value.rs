//! An integer in one word.
//!
//! A word in [`SMALL_MIN`]..=[`SMALL_MAX`] is that number itself, so compiled code computes on it
//! with no tagging or untagging. The two top bits of any other word differ, and the rest is the
//! address of a counted big number. The top bit is still the sign, so comparing any word with a
//! small one gives the right answer. A number that fits is never on the heap.

use crate::memory;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::borrow::Cow;
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::rc::Rc;

/// The least number that is its own word.
pub const SMALL_MIN: i64 = -(1 << 62);
/// The greatest number that is its own word.
pub const SMALL_MAX: i64 = (1 << 62) - 1;

/// Whether `word` is a number rather than an address.
#[inline]
pub const fn is_small(word: i64) -> bool {
    SMALL_MIN <= word && word <= SMALL_MAX
}

thread_local! {
    static MADE: Cell<u64> = const { Cell::new(0) };
    static FREED: Cell<u64> = const { Cell::new(0) };
}

/// How many numbers this thread has ever put on the heap.
pub fn heap_numbers_made() -> u64 {
    MADE.get()
}

/// Whether this thread holds no number on the heap.
#[inline]
pub fn all_are_small() -> bool {
    MADE.get() == FREED.get()
}

#[derive(Debug)]
struct Heap {
    number: BigInt,
    charged: usize,
}

impl Heap {
    fn recharge(&mut self) {
        let size = 64 + self.number.iter_u64_digits().len() * 8;
        memory::exchange(std::mem::replace(&mut self.charged, size), size);
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        FREED.set(FREED.get() + 1);
        memory::exchange(self.charged, 0);
    }
}

/// An integer of any size, which owns a share of its heap number if it has one.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Value(i64, PhantomData<Rc<Heap>>);

impl Value {
    /// Zero.
    pub const ZERO: Value = Value(0, PhantomData);

    /// The word. It orders correctly against any small number.
    #[inline]
    pub fn word(&self) -> i64 {
        self.0
    }

    /// The number, if it is its own word.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        is_small(self.0).then_some(self.0)
    }

    fn address(&self) -> *const Heap {
        std::ptr::with_exposed_provenance((self.0 & SMALL_MAX) as usize)
    }

    fn from_heap(heap: Rc<Heap>) -> Value {
        let tag = if heap.number.is_negative() { i64::MIN } else { SMALL_MAX + 1 };
        Value(tag | Rc::into_raw(heap).expose_provenance() as i64, PhantomData)
    }

    /// The heap number, if there is one.
    #[inline]
    pub fn big(&self) -> Option<&BigInt> {
        // SAFETY: a word that is not small came from `from_heap`, and `self` holds a count on it.
        (!is_small(self.0)).then(|| unsafe { &(*self.address()).number })
    }

    /// The number as num-bigint has it.
    #[inline]
    pub fn to_big(&self) -> Cow<'_, BigInt> {
        self.big().map_or_else(|| Cow::Owned(self.0.into()), Cow::Borrowed)
    }

    /// An upper bound on the length in words.
    #[inline]
    pub fn words(&self) -> usize {
        self.big().map_or(1, |number| number.iter_u64_digits().len())
    }

    /// Whether [`Value::update`] will work in place.
    #[inline]
    pub fn is_unshared(&self) -> bool {
        // SAFETY: as in `big`; the `Rc` is not dropped, so the count stays as it is.
        !is_small(self.0)
            && Rc::strong_count(&*ManuallyDrop::new(unsafe { Rc::from_raw(self.address()) })) == 1
    }

    /// Applies `change` to the number: in place if nothing else shares it, else to a copy.
    #[inline]
    pub fn update(self, change: impl FnOnce(BigInt) -> BigInt) -> Value {
        if !self.is_unshared() {
            return change(self.to_big().into_owned()).into();
        }
        // SAFETY: as in `big`; the count moves from `self`, which is not dropped, to the `Rc`.
        let mut shared = unsafe { Rc::from_raw(ManuallyDrop::new(self).address()) };
        let heap = Rc::get_mut(&mut shared).expect("the number is unshared");
        let number = change(std::mem::take(&mut heap.number));
        if let Some(small) = small_of(&number) {
            return small;
        }
        // A number that shrank a lot would otherwise keep memory that is not charged.
        let shrank = number.iter_u64_digits().len() * 32 + 256 < heap.charged;
        heap.number = if shrank { number.clone() } else { number };
        heap.recharge();
        Value::from_heap(shared)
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

#[inline]
fn small_of(number: &BigInt) -> Option<Value> {
    number.to_i64().filter(|&word| is_small(word)).map(|word| Value(word, PhantomData))
}

impl From<i64> for Value {
    #[inline]
    fn from(number: i64) -> Value {
        if is_small(number) { Value(number, PhantomData) } else { BigInt::from(number).into() }
    }
}

impl From<BigInt> for Value {
    fn from(number: BigInt) -> Value {
        small_of(&number).unwrap_or_else(|| {
            MADE.set(MADE.get() + 1);
            let mut heap = Heap { number, charged: 0 };
            heap.recharge();
            Value::from_heap(Rc::new(heap))
        })
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Value {
        if !is_small(self.0) {
            // SAFETY: as in `big`.
            unsafe { Rc::increment_strong_count(self.address()) };
        }
        Value(self.0, PhantomData)
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if !is_small(self.0) {
            // SAFETY: as in `big`; this gives up the count that `self` holds.
            unsafe { Rc::decrement_strong_count(self.address()) };
        }
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        self.0 == other.0 || matches!((self.big(), other.big()), (Some(a), Some(b)) if a == b)
    }
}

impl Eq for Value {}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> std::cmp::Ordering {
        match (self.big(), other.big()) {
            (Some(a), Some(b)) => a.cmp(b),
            _ => self.0.cmp(&other.0),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Value {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        match self.big() {
            Some(number) => number.hash(state),
            None => self.0.hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_returns_to_a_word_when_it_fits() {
        let past = Value::from(SMALL_MAX + 1);
        assert_eq!(past.small(), None);
        assert_eq!(past.update(|n| n - 1).small(), Some(SMALL_MAX));
        assert_eq!(Value::from(SMALL_MIN).small(), Some(SMALL_MIN));
    }

    #[test]
    fn big_words_keep_their_sign() {
        let positive = Value::from(i64::MAX);
        assert!(positive.word() > SMALL_MAX);
        assert!(positive.update(|n| -n).word() < SMALL_MIN);
    }

    #[test]
    fn an_update_is_in_place_only_when_unshared() {
        let value = Value::from(i64::MAX);
        let word = value.word();
        let value = value.update(|n| n + 1);
        assert_eq!(value.word(), word);
        let changed = value.clone().update(|n| n + 1);
        assert_eq!(&*changed.to_big() - &*value.to_big(), BigInt::from(1));
    }

    #[test]
    fn dead_numbers_are_freed() {
        let before = memory::used();
        let value = Value::from(BigInt::from(1) << 1000);
        let copy = value.clone();
        drop(value);
        assert!(memory::used() > before);
        drop(copy);
        assert_eq!(memory::used(), before);
    }
}
