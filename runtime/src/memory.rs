//! The count of a run's memory against its limit. A run stays on one thread, and a dropped number
//! has no machine at hand, so the count is kept per thread.

use crate::stop::Stop;
use std::cell::Cell;

#[derive(Clone, Copy)]
struct Limit {
    bytes: usize,
    ceiling: usize,
}

thread_local! {
    static USED: Cell<usize> = const { Cell::new(0) };
    static LIMIT: Cell<Limit> = const { Cell::new(Limit { bytes: usize::MAX, ceiling: usize::MAX }) };
}

/// Holds this thread to a limit until it is dropped.
pub struct Scope(Limit);

impl Scope {
    /// Allows `bytes` more than are in use now.
    pub fn new(bytes: usize) -> Self {
        Scope(LIMIT.replace(Limit { bytes, ceiling: used().saturating_add(bytes) }))
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        LIMIT.set(self.0);
    }
}

/// The bytes that this thread's runs hold.
#[inline]
pub fn used() -> usize {
    USED.get()
}

/// The bytes left under the limit.
#[inline]
pub fn available() -> usize {
    LIMIT.get().ceiling.saturating_sub(used())
}

/// Fails unless `bytes` more would stay under the limit.
#[inline]
pub fn ensure(bytes: usize) -> Result<(), Stop> {
    if bytes > available() { Err(Stop::MemoryLimit(LIMIT.get().bytes)) } else { Ok(()) }
}

/// Records that something of `old` bytes now has `new`.
#[inline]
pub fn exchange(old: usize, new: usize) {
    USED.set(used() - old + new);
}

/// Memory that is counted until this is dropped.
#[derive(Debug, Default)]
pub struct Charge(usize);

impl Charge {
    /// Changes the amount, unless that would pass the limit.
    pub fn set(&mut self, bytes: usize) -> Result<(), Stop> {
        ensure(bytes.saturating_sub(self.0))?;
        exchange(std::mem::replace(&mut self.0, bytes), bytes);
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        exchange(self.0, 0);
    }
}
