//! A stack for every integer.
//!
//! Keys near zero index a table, and the others a hash map. Compiled code cannot search that, so
//! it asks for such a stack to be moved to one fixed place, as the *guest*.

use super::pool::Pool;
use super::stack::Stack;
use super::table::Table;
use crate::memory::Charge;
use crate::number::value::Value;
use crate::stop::Stop;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// A word that no small number has.
const NO_GUEST: i64 = i64::MAX;

/// Stacks by key.
#[derive(Debug)]
pub struct Keyed {
    pub(crate) table: Table<Stack>,
    pub(crate) guest_key: i64,
    pub(crate) guest: Stack,
    far: FxHashMap<Value, Stack>,
    far_charge: Charge,
}

impl Default for Keyed {
    fn default() -> Self {
        let (table, guest, far, far_charge) = Default::default();
        Keyed { table, guest_key: NO_GUEST, guest, far, far_charge }
    }
}

impl Keyed {
    /// Swaps `stack` with the stack of `key`.
    pub(crate) fn exchange(
        &mut self,
        key: Value,
        stack: &mut Stack,
        pool: &mut Pool,
    ) -> Result<(), Stop> {
        match key.small() {
            Some(key) => std::mem::swap(self.locate(key, pool)?, stack),
            None => {
                self.reserve_far()?;
                let incoming = self.far.remove(&key).unwrap_or_default();
                self.put_far(key, std::mem::replace(stack, incoming), pool);
            }
        }
        Ok(())
    }

    /// The stack of a small key, which is then in the table or is the guest.
    #[inline]
    pub(crate) fn locate(&mut self, key: i64, pool: &mut Pool) -> Result<&mut Stack, Stop> {
        if self.table.get(key).is_none() && key != self.guest_key {
            self.bring_near(key, pool)?;
        }
        Ok(self.table.get_mut(key).unwrap_or(&mut self.guest))
    }

    fn bring_near(&mut self, key: i64, pool: &mut Pool) -> Result<(), Stop> {
        if self.table.is_worth_covering(key) {
            return self.cover(key..=key);
        }
        self.reserve_far()?;
        let incoming = self.far.remove(&key.into()).unwrap_or_default();
        let outgoing = std::mem::replace(&mut self.guest, incoming);
        match std::mem::replace(&mut self.guest_key, key) {
            NO_GUEST => {}
            old_key => self.put_far(old_key.into(), outgoing, pool),
        }
        Ok(())
    }

    /// Has the table hold the stacks of `keys`.
    pub fn cover(&mut self, keys: RangeInclusive<i64>) -> Result<(), Stop> {
        if !self.table.cover(keys)? {
            return Ok(());
        }
        if let Some(stack) = self.table.get_mut(self.guest_key) {
            (*stack, self.guest_key) = (std::mem::take(&mut self.guest), NO_GUEST);
        }
        self.far.retain(|key, stack| {
            self.table.get_mut(key.word()).map(|near| std::mem::swap(near, stack)).is_none()
        });
        Ok(())
    }

    fn reserve_far(&mut self) -> Result<(), Stop> {
        self.far_charge.set(2 * (self.far.len() + 1) * size_of::<(Value, Stack)>())?;
        self.far.try_reserve(1).map_err(|_| Stop::OutOfMemory)
    }

    fn put_far(&mut self, key: Value, stack: Stack, pool: &mut Pool) {
        if stack.is_empty() { stack.release(pool) } else { drop(self.far.insert(key, stack)) }
    }

    /// The stack of a small key, if it is stored.
    pub fn get(&self, key: i64) -> Option<&Stack> {
        let guest = (key == self.guest_key).then_some(&self.guest);
        self.table.get(key).or(guest).or_else(|| self.far.get(&key.into()))
    }

    /// Every stored stack, with the word of its key.
    pub fn stored(&self) -> impl Iterator<Item = (i64, &Stack)> {
        let far = self.far.iter().map(|(key, stack)| (key.word(), stack));
        self.table.iter().chain([(self.guest_key, &self.guest)]).chain(far)
    }

    /// The stacks that are not empty, in ascending order of their keys.
    pub fn stacks(&self) -> Vec<(Value, &Stack)> {
        let near = self.table.iter().chain([(self.guest_key, &self.guest)]);
        let near = near.filter(|(_, stack)| !stack.is_empty()).map(|(key, it)| (key.into(), it));
        let mut stacks: Vec<(Value, &Stack)> =
            near.chain(self.far.iter().map(|(key, stack)| (key.clone(), stack))).collect();
        stacks.sort_by(|(a, _), (b, _)| a.cmp(b));
        stacks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn stacks_survive_as_guests_and_as_the_table_grows_over_them() {
        let pool = &mut Pool::default();
        let (mut keyed, mut model) = (Keyed::default(), BTreeMap::new());
        let mut rng = fastrand::Rng::with_seed(1);
        for value in 1..20_000 {
            let key = rng.i64(-40..40) << rng.u8(..20);
            let top = &mut keyed.locate(key, pool).unwrap().top;
            let old = std::mem::replace(top, value.into()).word();
            assert_eq!(old, model.insert(key, value).unwrap_or(0));
        }
        assert!(keyed.table.len > 1000 && !keyed.far.is_empty());
        assert!(keyed.stacks().iter().map(|(key, it)| (key.word(), it.top.word())).eq(model));
    }
}
