//! A row of stacks, endless both ways, with a head.
//!
//! The stacks around the head lie side by side in a *window*. Stacks that the head has left far
//! behind, across empty ones, are *parked* by their positions, so a long walk takes no memory.

use super::stack::Stack;
use crate::memory::Charge;
use crate::stop::Stop;
use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::null_mut;

/// How many stacks [`Tape::make_room`] leaves on each side of the head, untouched.
pub const SLACK: usize = 48;
/// A window is kept whole up to this many stacks, and this many more for each that is in use.
const SPARE_STACKS: usize = 1 << 12;
const SPARE_PER_USED: usize = 16;

/// The stacks around the head. Compiled code moves `head` between `first` and `last`.
#[derive(Debug)]
pub struct Tape {
    pub(crate) head: *mut Stack,
    pub(crate) first: *mut Stack,
    pub(crate) last: *mut Stack,
    stacks: Vec<Stack>,
    /// The position of the window's first stack.
    origin: i64,
    parked: BTreeMap<i64, Stack>,
    charge: Charge,
}

impl Default for Tape {
    fn default() -> Self {
        let mut tape = Tape {
            head: null_mut(),
            first: null_mut(),
            last: null_mut(),
            stacks: Vec::new(),
            origin: 0,
            parked: BTreeMap::new(),
            charge: Charge::default(),
        };
        tape.adopt(vec![Stack::default()], 0);
        tape
    }
}

impl Tape {
    fn adopt(&mut self, stacks: Vec<Stack>, head: usize) {
        self.stacks = stacks;
        self.first = self.stacks.as_mut_ptr();
        self.head = self.first.wrapping_add(head);
        self.last = self.first.wrapping_add(self.stacks.len() - 1);
    }

    #[inline]
    fn index(&self) -> usize {
        (self.head.addr() - self.first.addr()) / size_of::<Stack>()
    }

    /// The stack under the head.
    #[inline]
    pub fn current(&mut self) -> &mut Stack {
        // SAFETY: `head` always points into `stacks`.
        unsafe { &mut *self.head }
    }

    /// The stack `offset` places right of the head, if it is stored.
    pub fn get(&self, offset: i64) -> Option<&Stack> {
        let index = self.index() as i64 + offset;
        self.stacks.get(index as usize).or_else(|| self.parked.get(&(self.origin + index)))
    }

    /// Every stored stack, with its offset from the head.
    pub fn stacks(&self) -> impl Iterator<Item = (i64, &Stack)> {
        let head = self.origin + self.index() as i64;
        let parked = self.parked.iter().map(move |(position, stack)| (position - head, stack));
        (self.origin - head..).zip(&self.stacks).chain(parked)
    }

    /// Whether the window holds `margin` stacks on each side of the head.
    pub fn has_margin(&self, margin: usize) -> bool {
        self.index() >= margin && self.index() + margin < self.stacks.len()
    }

    #[inline]
    fn locate(&mut self, offset: i64) -> Result<*mut Stack, Stop> {
        if !(self.first..=self.last).contains(&self.head.wrapping_offset(offset as isize)) {
            assert!(offset.unsigned_abs() <= SLACK as u64);
            self.make_room()?;
        }
        Ok(self.head.wrapping_offset(offset as isize))
    }

    /// The stack at `offset`, which is at most [`SLACK`] from the head.
    #[inline]
    pub fn at(&mut self, offset: i64) -> Result<&mut Stack, Stop> {
        // SAFETY: `locate` returns a pointer into `stacks`.
        Ok(unsafe { &mut *self.locate(offset)? })
    }

    /// Moves the head by at most [`SLACK`].
    #[inline]
    pub fn shift(&mut self, offset: i64) -> Result<(), Stop> {
        self.head = self.locate(offset)?;
        Ok(())
    }

    /// Swaps the stacks at two offsets.
    #[inline]
    pub fn exchange(&mut self, a: i64, b: i64) -> Result<(), Stop> {
        self.locate(a)?;
        let (b, a) = (self.locate(b)?, self.locate(a)?);
        // SAFETY: both point into `stacks`: after one `make_room`, neither needs another.
        unsafe { std::ptr::swap(a, b) };
        Ok(())
    }

    /// The part of the window that is worth keeping, and at most how many stacks that leaves to park.
    fn kept(&self) -> (Range<usize>, usize) {
        let near =
            self.index().saturating_sub(SLACK)..self.stacks.len().min(self.index() + SLACK + 1);
        let used = (0..).zip(&self.stacks).filter(|(_, stack)| !stack.is_empty());
        let (span, count) = used.fold((near.clone(), 0), |(span, count), (index, _)| {
            (span.start.min(index)..span.end.max(index + 1), count + 1)
        });
        if span.len() <= SPARE_STACKS + SPARE_PER_USED * count { (span, 0) } else { (near, count) }
    }

    /// Leaves at least [`SLACK`] stacks on each side of the head.
    #[cold]
    pub fn make_room(&mut self) -> Result<(), Stop> {
        let (kept, to_park) = self.kept();
        let margin = if self.stacks.len() == 1 { SLACK } else { (kept.len() / 2).max(8 * SLACK) };
        let len = kept.len() + 2 * margin;
        self.charge.set((len + 2 * (self.parked.len() + to_park)) * size_of::<Stack>())?;
        let mut stacks = Vec::new();
        stacks.try_reserve_exact(len).map_err(|_| Stop::OutOfMemory)?;
        stacks.resize_with(len, Stack::default);

        let (head, origin) =
            (margin + self.index() - kept.start, self.origin + kept.start as i64 - margin as i64);
        for (index, stack) in self.stacks.drain(..).enumerate() {
            if kept.contains(&index) {
                stacks[margin + index - kept.start] = stack;
            } else if !stack.is_empty() {
                self.parked.insert(self.origin + index as i64, stack);
            }
        }
        for (position, stack) in self.parked.extract_if(origin..origin + len as i64, |_, _| true) {
            stacks[(position - origin) as usize] = stack;
        }
        self.origin = origin;
        self.adopt(stacks, head);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory;

    #[test]
    fn a_long_walk_takes_no_memory_and_loses_no_stack() {
        let (mut tape, before) = (Tape::default(), memory::used());
        for mark in 1..=5 {
            tape.current().push(mark.into()).unwrap();
            (0..100_000).for_each(|_| tape.shift(-7).unwrap());
        }
        assert!(memory::used() - before < 1 << 20);
        assert_eq!(tape.get(700_000).unwrap().top.word(), 5);
        assert_eq!(tape.stacks().filter(|it| !it.1.is_empty()).count(), 5);
        for mark in (1..=5).rev() {
            (0..100_000).for_each(|_| tape.shift(7).unwrap());
            assert_eq!(tape.current().top.word(), mark);
        }
    }
}
