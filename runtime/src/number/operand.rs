//! A number that is lent or given.

use super::value::Value;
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
    /// The word, and whether it takes over a share.
    #[inline(always)]
    pub(super) fn into_word(self) -> (i64, bool) {
        let operand = ManuallyDrop::new(self);
        (operand.word(), operand.is_owned)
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
        // SAFETY: the lifetime lends the share, and the copy is never dropped.
        let value = ManuallyDrop::new(unsafe { Value::from_word(value.word()) });
        Operand { value, is_owned: false, borrow: PhantomData }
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
