//! A row of stacks, endless both ways, with a head.

use super::memory::Charge;
use super::stack::Stack;
use crate::stop::Stop;
use std::ptr::null_mut;

/// How many stacks [`Tape::make_room`] leaves on each side of the head, untouched.
pub const SLACK: usize = 48;

/// The stacks around the head. Compiled code moves `head` between `first` and `last`.
#[derive(Debug)]
pub struct Tape {
    pub(crate) head: *mut Stack,
    pub(crate) first: *mut Stack,
    pub(crate) last: *mut Stack,
    stacks: Vec<Stack>,
    charge: Charge,
}

impl Default for Tape {
    fn default() -> Self {
        let mut tape = Tape {
            head: null_mut(),
            first: null_mut(),
            last: null_mut(),
            stacks: Vec::new(),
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
        self.stacks.get(self.index().checked_add_signed(offset as isize)?)
    }

    /// Every stored stack, with its offset from the head.
    pub fn stacks(&self) -> impl Iterator<Item = (i64, &Stack)> {
        (-(self.index() as i64)..).zip(&self.stacks)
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

    /// Leaves at least [`SLACK`] stacks on each side of the head. Empty stacks at the far ends
    /// are dropped, so walking over them takes no lasting memory.
    #[cold]
    pub fn make_room(&mut self) -> Result<(), Stop> {
        let (head, len) = (self.index(), self.stacks.len());
        let near = head.saturating_sub(SLACK)..len.min(head + SLACK + 1);
        let is_used = |stack: &Stack| !stack.is_empty();
        let start = self.stacks[..near.start].iter().position(is_used).unwrap_or(near.start);
        let end =
            near.end + self.stacks[near.end..].iter().rposition(is_used).map_or(0, |last| last + 1);
        let margin = if len == 1 { SLACK } else { ((end - start) / 2).max(8 * SLACK) };

        let new_len = end - start + 2 * margin;
        self.charge.set(new_len * size_of::<Stack>())?;
        let mut stacks = Vec::new();
        stacks.try_reserve_exact(new_len).map_err(|_| Stop::OutOfMemory)?;
        stacks.resize_with(margin, Stack::default);
        stacks.extend(self.stacks.drain(start..end));
        stacks.resize_with(new_len, Stack::default);
        self.adopt(stacks, margin + head - start);
        Ok(())
    }
}
