//! A set of integers that compiled code can usually ask about with one load.
//!
//! Every small key has a slot in a table. Keys near zero each have their own, whose low bit says
//! whether the key is marked. Other keys are kept in a hash set and counted in the upper bits of
//! the slot they fall on, so a slot of zero means "not marked" for any key.

use crate::memory::Charge;
use crate::number::value::Value;
use crate::stop::Stop;
use rustc_hash::FxHashSet;

/// The number of slots, a power of two.
pub const SLOTS: usize = 512;
/// A key plus this, modulo [`SLOTS`], is its slot. The slot is its own if nothing wraps.
pub const BIAS: i64 = 128;

/// The marked integers.
#[derive(Debug)]
pub struct Marks {
    pub(crate) slots: [u32; SLOTS],
    far: FxHashSet<Value>,
    charge: Charge,
}

impl Default for Marks {
    fn default() -> Self {
        Marks { slots: [0; SLOTS], far: FxHashSet::default(), charge: Charge::default() }
    }
}

fn own_slot(key: &Value) -> Option<usize> {
    usize::try_from(key.small()? + BIAS).ok().filter(|&slot| slot < SLOTS)
}

impl Marks {
    /// Whether `key` is marked.
    pub fn contains(&self, key: &Value) -> bool {
        own_slot(key).map_or_else(|| self.far.contains(key), |slot| self.slots[slot] & 1 == 1)
    }

    /// Marks `key`, or unmarks it if it was marked.
    pub fn toggle(&mut self, key: Value) -> Result<(), Stop> {
        if let Some(slot) = own_slot(&key) {
            self.slots[slot] ^= 1;
            return Ok(());
        }
        self.charge.set(2 * (self.far.len() + 1) * size_of::<Value>())?;
        self.far.try_reserve(1).map_err(|_| Stop::OutOfMemory)?;
        let slot = key.small().map(|key| (key + BIAS) as usize % SLOTS);
        let was_marked = self.far.remove(&key) || !self.far.insert(key);
        if let Some(slot) = slot {
            self.slots[slot] = if was_marked { self.slots[slot] - 2 } else { self.slots[slot] + 2 };
        }
        Ok(())
    }

    /// The marked keys in ascending order.
    pub fn keys(&self) -> Vec<Value> {
        let near = (-BIAS..)
            .zip(&self.slots)
            .filter(|&(_, slot)| slot & 1 == 1)
            .map(|(key, _)| key.into());
        let mut keys: Vec<Value> = near.chain(self.far.iter().cloned()).collect();
        keys.sort_unstable();
        keys
    }
}
