//! The count of a run's memory against its limit. A run stays on one thread, and a dropped number
//! has no machine at hand, so the count is kept per thread.

mod pool;

use crate::stop::Stop;
pub(crate) use pool::{Block, Pool};
use std::cell::Cell;

#[derive(Clone, Copy)]
struct Limit {
    bytes: usize,
    ceiling: usize,
}

thread_local! {
    /// Bytes taken from the system, with the pool's spare ones.
    static HELD: Cell<usize> = const { Cell::new(0) };
    static LIMIT: Cell<Limit> = const { Cell::new(Limit { bytes: usize::MAX, ceiling: usize::MAX }) };
}

/// Holds this thread to a limit, and lets it recycle blocks, until it is dropped.
pub struct Scope(Limit);

impl Scope {
    /// Allows `bytes` more than are in use now.
    pub fn new(bytes: usize) -> Self {
        Pool::here().count_runs(1);
        Scope(LIMIT.replace(Limit { bytes, ceiling: used().saturating_add(bytes) }))
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        Pool::here().count_runs(-1);
        LIMIT.set(self.0);
    }
}

/// The bytes that this thread's runs use.
#[inline]
pub fn used() -> usize {
    HELD.get() - Pool::here().spare_bytes()
}

/// The bytes left under the limit.
#[inline]
pub fn available() -> usize {
    LIMIT.get().ceiling.saturating_sub(used())
}

/// Fails unless `bytes` more would stay under the limit.
#[inline]
pub fn ensure(bytes: usize) -> Result<(), Stop> {
    if bytes > LIMIT.get().ceiling.saturating_sub(HELD.get()) {
        Pool::here().empty_free_lists();
        if bytes > available() {
            return Err(Stop::MemoryLimit(LIMIT.get().bytes));
        }
    }
    Ok(())
}

/// Records that something of `old` bytes now has `new`.
#[inline]
pub fn exchange(old: usize, new: usize) {
    HELD.set(HELD.get() - old + new);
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
