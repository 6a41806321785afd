//! A stack that stands on endless zeros.
//!
//! The top lives in the structure and the rest in a buffer, from `floor` up to `next`. Zeros at
//! the bottom of the buffer mean nothing, so they are added when code wants to reach deeper and
//! dropped when it wants room. The word before `floor` records that, for [`Stack::height`].

use super::buffer::{self, span};
use crate::number::value::{Value, drop_all};
use crate::stop::Stop;
use std::ptr::null_mut;

/// What [`Stack::make_room`] leaves at least: values under the top, and free words over them.
pub const SLACK: usize = 8;
const FIRST_CAPACITY: usize = 3 * SLACK;
/// A stack that keeps running out of zeros grows to this, to ask less often.
const REFILL_CAPACITY: usize = 512;

/// One stack of the tape.
#[derive(Debug)]
#[repr(C)]
pub struct Stack {
    /// The top value.
    pub top: Value,
    pub(crate) next: *mut Value,
    pub(crate) floor: *mut Value,
    pub(crate) ceiling: *mut Value,
}

impl Default for Stack {
    #[inline]
    fn default() -> Self {
        Stack { top: Value::ZERO, next: null_mut(), floor: null_mut(), ceiling: null_mut() }
    }
}

impl Stack {
    /// The values under the top, deepest first, with any number of zeros before them.
    #[inline]
    pub fn under(&self) -> &[Value] {
        if self.floor.is_null() {
            return &[];
        }
        // SAFETY: `floor..next` holds values that this stack owns.
        unsafe { std::slice::from_raw_parts(self.floor, self.len()) }
    }

    #[inline]
    fn under_mut(&mut self) -> &mut [Value] {
        if self.floor.is_null() {
            return &mut [];
        }
        // SAFETY: as in `under`.
        unsafe { std::slice::from_raw_parts_mut(self.floor, self.len()) }
    }

    #[inline]
    fn len(&self) -> usize {
        span(self.floor, self.next)
    }

    fn bottom_zeros(&self) -> usize {
        self.under().iter().take_while(|value| value.word() == 0).count()
    }

    /// Whether there is nothing here but zeros.
    pub fn is_empty(&self) -> bool {
        self.top.word() == 0 && self.bottom_zeros() == self.len()
    }

    /// The values from the deepest one that is not zero: those under the top, and the top.
    pub fn parts(&self) -> (&[Value], &[Value]) {
        let under = &self.under()[self.bottom_zeros()..];
        let has_top = !under.is_empty() || self.top.word() != 0;
        (under, if has_top { std::slice::from_ref(&self.top) } else { &[] })
    }

    /// Those values, from the bottom up.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> {
        let (under, top) = self.parts();
        under.iter().chain(top)
    }

    /// The value `depth` places under the top.
    #[inline]
    pub fn peek(&self, depth: usize) -> Value {
        match depth {
            0 => self.top.clone(),
            _ => self.under().iter().rev().nth(depth - 1).cloned().unwrap_or_default(),
        }
    }

    /// The number of pushes less the number of pops.
    pub fn height(&self) -> i64 {
        if self.floor.is_null() {
            return 0;
        }
        // SAFETY: a buffer has its header before `floor`.
        self.len() as i64 + unsafe { self.floor.cast::<i64>().sub(1).read() }
    }

    /// Pushes `value`.
    #[inline]
    pub fn push(&mut self, value: Value) -> Result<(), Stop> {
        if self.next == self.ceiling {
            self.make_room()?;
        }
        // SAFETY: `next` is below `ceiling`, and holds no value.
        unsafe {
            self.next.write(std::mem::replace(&mut self.top, value));
            self.next = self.next.add(1);
        }
        Ok(())
    }

    /// Pushes `bytes`, the last one first.
    pub fn push_reversed(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let [first, between @ .., last] = bytes else {
            return bytes.iter().try_for_each(|&byte| self.push(i64::from(byte).into()));
        };
        self.push(i64::from(*last).into())?;
        if span(self.next, self.ceiling) < bytes.len() {
            self.grow(self.len() + bytes.len() + SLACK)?;
        }
        // SAFETY: there is room for the old top and for `between`.
        unsafe {
            self.next.write(std::mem::replace(&mut self.top, i64::from(*first).into()));
            for (index, &byte) in between.iter().rev().enumerate() {
                self.next.add(1 + index).write(i64::from(byte).into());
            }
            self.next = self.next.add(1 + between.len());
        }
        Ok(())
    }

    /// Pops the top.
    #[inline]
    pub fn pop(&mut self) -> Result<Value, Stop> {
        if self.next == self.floor {
            self.make_room()?;
        }
        // SAFETY: `next` is above `floor`, and the value moves out of the buffer.
        unsafe {
            self.next = self.next.sub(1);
            Ok(std::mem::replace(&mut self.top, self.next.read()))
        }
    }

    /// Swaps the top with the value `depth` places under it, where `depth` is in `1..=SLACK`.
    #[inline]
    pub fn swap_under(&mut self, depth: usize) -> Result<(), Stop> {
        if self.len() < depth {
            self.make_room()?;
        }
        let (top, index) = (std::mem::take(&mut self.top), self.len() - depth);
        self.top = std::mem::replace(&mut self.under_mut()[index], top);
        Ok(())
    }

    /// Reverses the values above the topmost zero, and says how many there were.
    pub fn reverse_run(&mut self) -> usize {
        if self.top.word() == 0 {
            return 0;
        }
        self.reverse_top(
            1 + self.under().iter().rev().take_while(|value| value.word() != 0).count(),
        )
    }

    /// Reverses the stack down to its deepest value that is not zero, unless the top is zero.
    pub fn reverse_all(&mut self) -> usize {
        if self.top.word() == 0 {
            return 0;
        }
        self.drop_bottom_zeros();
        self.reverse_top(1 + self.len() - self.bottom_zeros())
    }

    /// Reverses the top `count` values, which are all stored.
    pub fn reverse_top(&mut self, count: usize) -> usize {
        if count > 1 {
            let (top, start) = (std::mem::take(&mut self.top), self.len() + 1 - count);
            let run = &mut self.under_mut()[start..];
            run[1..].reverse();
            self.top = std::mem::replace(&mut run[0], top);
        }
        count
    }

    /// Leaves at least [`SLACK`] values under the top and as much room over them.
    #[cold]
    pub fn make_room(&mut self) -> Result<(), Stop> {
        self.drop_bottom_zeros();
        let (len, capacity) = (self.len(), span(self.floor, self.ceiling));
        if len < SLACK {
            if capacity < REFILL_CAPACITY {
                self.grow(FIRST_CAPACITY.max(2 * capacity))?;
            }
            let room = span(self.next, self.ceiling).min(REFILL_CAPACITY);
            self.shift((room / 2) as isize);
        } else if capacity - len < SLACK {
            self.grow(buffer::next_capacity(capacity + 1, len + 2 * SLACK) - 1)?;
        }
        Ok(())
    }

    /// Drops spare zeros when they are at least half of what is stored, which pays for the move.
    fn drop_bottom_zeros(&mut self) {
        let spare = self.bottom_zeros().saturating_sub(SLACK);
        if spare > 0 && 2 * spare >= self.len() {
            self.shift(-(spare as isize));
        }
    }

    /// Adds zeros at the bottom, or drops them if `zeros` is negative.
    fn shift(&mut self, zeros: isize) {
        let (added, dropped) = (zeros.max(0) as usize, (-zeros).max(0) as usize);
        assert!(
            added <= span(self.next, self.ceiling)
                && dropped <= self.len()
                && !self.floor.is_null()
        );
        // SAFETY: the assertion keeps everything inside the buffer. Zeros own nothing.
        unsafe {
            self.floor.add(added).copy_from(self.floor.add(dropped), self.len() - dropped);
            self.floor.write_bytes(0, added);
            self.next = self.next.offset(zeros);
            *self.floor.cast::<i64>().sub(1) -= zeros as i64;
        }
    }

    fn grow(&mut self, capacity: usize) -> Result<(), Stop> {
        let (len, is_new) = (self.len(), self.floor.is_null());
        let old = if is_new { 0 } else { span(self.floor, self.ceiling) + 1 };
        // SAFETY: the buffer starts at the header, and the pointers move with it.
        unsafe {
            let header = buffer::grow(self.floor.wrapping_sub(1), old, capacity + 1)?;
            if is_new {
                header.write(Value::ZERO);
            }
            self.floor = header.add(1);
            (self.next, self.ceiling) = (self.floor.add(len), self.floor.add(capacity));
        }
        Ok(())
    }
}

impl Drop for Stack {
    #[inline]
    fn drop(&mut self) {
        if !self.floor.is_null() {
            // SAFETY: the stack owns these values and the buffer, and is not used again.
            unsafe {
                drop_all(self.under_mut());
                buffer::free(self.floor.sub(1), span(self.floor, self.ceiling) + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory;

    #[test]
    fn piled_zeros_take_no_lasting_memory() {
        let (mut stack, before) = (Stack::default(), memory::used());
        (0..100_000).for_each(|_| stack.push(Value::ZERO).unwrap());
        assert!(memory::used() - before < 1024);
        assert_eq!(stack.height(), 100_000);
    }

    #[test]
    fn values_survive_growth_and_stand_on_zeros() {
        let mut stack = Stack::default();
        (1..=600_000).for_each(|n| stack.push(n.into()).unwrap());
        assert!((1..=600_000).rev().chain([0; 5000]).all(|n| stack.pop().unwrap().word() == n));
    }
}
