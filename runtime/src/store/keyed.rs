//! A stack for every integer.

use super::stack::Stack;
use crate::memory::Charge;
use crate::number::value::Value;
use crate::stop::Stop;
use rustc_hash::FxHashMap;

/// Keys whose [`dense_index`] is below this are found by indexing.
const DENSE_LIMIT: u64 = 1 << 17;

/// Numbers the keys 0, -1, 1, -2, 2 and so on. A big word gets a huge number.
#[inline]
pub fn dense_index(key: i64) -> u64 {
    ((key << 1) ^ (key >> 63)) as u64
}

/// Stacks by key. Compiled code reaches the first `dense_len` through `dense_start`.
#[derive(Debug, Default)]
pub struct Keyed {
    pub(crate) dense_start: *mut Stack,
    pub(crate) dense_len: usize,
    dense: Vec<Stack>,
    sparse: FxHashMap<Value, Stack>,
    dense_charge: Charge,
    sparse_charge: Charge,
}

impl Keyed {
    /// Swaps `stack` with the stack of `key`.
    pub fn exchange(&mut self, key: Value, stack: &mut Stack) -> Result<(), Stop> {
        let index = dense_index(key.word());
        if index < DENSE_LIMIT {
            std::mem::swap(self.dense(index as usize)?, stack);
            return Ok(());
        }
        self.sparse_charge.set(2 * (self.sparse.len() + 1) * size_of::<(Value, Stack)>())?;
        self.sparse.try_reserve(1).map_err(|_| Stop::OutOfMemory)?;
        let outgoing = std::mem::take(stack);
        let incoming = if outgoing.is_empty() {
            self.sparse.remove(&key)
        } else {
            self.sparse.insert(key, outgoing)
        };
        *stack = incoming.unwrap_or_default();
        Ok(())
    }

    fn dense(&mut self, index: usize) -> Result<&mut Stack, Stop> {
        if index >= self.dense.len() {
            let len = (index + 1).next_power_of_two();
            self.dense_charge.set(len * size_of::<Stack>())?;
            self.dense.resize_with(len, Stack::default);
            (self.dense_start, self.dense_len) = (self.dense.as_mut_ptr(), len);
        }
        Ok(&mut self.dense[index])
    }

    /// The stacks that are not empty, in ascending order of their keys.
    pub fn stacks(&self) -> Vec<(Value, &Stack)> {
        let dense = (0i64..).map(|index| Value::from((index >> 1) ^ -(index & 1))).zip(&self.dense);
        let sparse = self.sparse.iter().map(|(key, stack)| (key.clone(), stack));
        let mut stacks: Vec<_> =
            dense.chain(sparse).filter(|(_, stack)| !stack.is_empty()).collect();
        stacks.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        stacks
    }
}
