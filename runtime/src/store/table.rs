//! An array that is indexed by the integers of a range around 0, and grows where it is wanted.

use crate::memory::{self, Charge};
use crate::stop::Stop;
use std::ops::RangeInclusive;

/// How many items a table may gain for each time that a key was sought outside it. So the time
/// and the memory that growing takes stay in proportion to the time already spent.
const ITEMS_PER_MISS: u64 = 16;
/// The size that one side of a table may grow to.
const MAX_SIDE_BYTES: u64 = 1 << 25;

/// Compiled code finds a key's item at `origin + key`, if `key - low` is below `len`, unsigned.
#[derive(Debug)]
pub struct Table<T> {
    pub(crate) origin: *mut T,
    pub(crate) low: i64,
    pub(crate) len: u64,
    items: Vec<T>,
    misses: u64,
    charge: Charge,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        let (origin, low, len, items, misses, charge) = Default::default();
        Table { origin, low, len, items, misses, charge }
    }
}

impl<T: Default> Table<T> {
    /// The item of `key`, which may be any word, if the table has one.
    #[inline]
    pub fn get(&self, key: i64) -> Option<&T> {
        self.items.get(usize::try_from(key.wrapping_sub(self.low)).ok()?)
    }

    /// Likewise.
    #[inline]
    pub fn get_mut(&mut self, key: i64) -> Option<&mut T> {
        self.items.get_mut(usize::try_from(key.wrapping_sub(self.low)).ok()?)
    }

    /// The keys that have an item.
    pub fn keys(&self) -> std::ops::Range<i64> {
        self.low..self.low + self.len as i64
    }

    /// The keys and their items.
    pub fn iter(&self) -> impl Iterator<Item = (i64, &T)> {
        (self.low..).zip(&self.items)
    }

    /// Counts a search for a key that is outside, and says whether growing to it now pays.
    pub fn is_worth_covering(&mut self, key: i64) -> bool {
        self.misses += 1;
        let bytes = key.unsigned_abs().saturating_mul(size_of::<T>() as u64);
        key.unsigned_abs() < self.len / 2 + ITEMS_PER_MISS * self.misses
            && bytes < MAX_SIDE_BYTES
            && memory::ensure(8 * bytes as usize).is_ok()
    }

    /// Grows to hold `keys`, and says whether it had to.
    pub fn cover(&mut self, keys: RangeInclusive<i64>) -> Result<bool, Stop> {
        if self.get(*keys.start()).and(self.get(*keys.end())).is_some() {
            return Ok(false);
        }
        let side = |count: i64| (count.max(1) as u64).next_power_of_two() as i64;
        let low = self.low.min(-side(-keys.start()));
        let len = ((self.low + self.len as i64).max(side(keys.end() + 1)) - low) as usize;
        self.charge.set(len * size_of::<T>())?;
        self.items.try_reserve_exact(len - self.items.len()).map_err(|_| Stop::OutOfMemory)?;
        self.items.splice(..0, (low..self.low).map(|_| T::default()));
        self.items.resize_with(len, T::default);
        self.origin = self.items.as_mut_ptr().wrapping_offset(-low as isize);
        (self.low, self.len) = (low, len as u64);
        Ok(true)
    }
}
