//! The state of a compiled program, and where compiled code finds its parts.

use crate::budget::{Budget, Limits, default_memory};
use crate::io::Console;
use crate::memory;
use crate::number::random::Random;
use crate::number::value::Value;
use crate::snapshot::{MainStack, Snapshot, show_top};
use crate::stop::{Ending, Stop};
use crate::store::{deque::Deque, keyed::Keyed, marks::Marks, stack::Stack, tape::Tape};
use crate::support::Request;
use num_bigint::BigInt;
use std::borrow::Cow;

/// Byte offsets in [`Machine`], in its pending output, and in a stack of the tape.
#[allow(missing_docs, reason = "each is the field that it names")]
pub mod layout {
    use super::{Machine, Stack};
    use crate::io::pending::Block;
    use std::mem::offset_of;

    pub const WORK_FLOOR: i32 = offset_of!(Machine, work.floor) as i32;
    pub const WORK_LOW: i32 = offset_of!(Machine, work.low) as i32;
    pub const WORK_HIGH: i32 = offset_of!(Machine, work.high) as i32;
    pub const WORK_RING_END: i32 = offset_of!(Machine, work.ring_end) as i32;
    pub const WORK_CEILING: i32 = offset_of!(Machine, work.ceiling) as i32;
    pub const WORK_FLIPPED: i32 = offset_of!(Machine, work.flipped) as i32;
    pub const TAPE_HEAD: i32 = offset_of!(Machine, tape.head) as i32;
    pub const TAPE_FIRST: i32 = offset_of!(Machine, tape.first) as i32;
    pub const TAPE_LAST: i32 = offset_of!(Machine, tape.last) as i32;
    pub const KEYED_START: i32 = offset_of!(Machine, keyed.dense_start) as i32;
    pub const KEYED_LEN: i32 = offset_of!(Machine, keyed.dense_len) as i32;
    pub const MARK_SLOTS: i32 = offset_of!(Machine, marks.slots) as i32;
    pub const VARIABLES: i32 = offset_of!(Machine, variables_start) as i32;
    pub const FUEL: i32 = offset_of!(Machine, budget.fuel) as i32;
    pub const REQUEST: i32 = offset_of!(Machine, request) as i32;
    pub const ANSWER: i32 = offset_of!(Machine, answer) as i32;
    pub const PENDING: i32 = offset_of!(Machine, console.output.pending) as i32;

    pub const PENDING_LEN: i32 = offset_of!(Block, len) as i32;
    pub const PENDING_LIMIT: i32 = offset_of!(Block, quick_limit) as i32;
    pub const PENDING_BYTES: i32 = offset_of!(Block, bytes) as i32;

    pub const STACK_SIZE: i32 = size_of::<Stack>() as i32;
    pub const STACK_TOP: i32 = offset_of!(Stack, top) as i32;
    pub const STACK_NEXT: i32 = offset_of!(Stack, next) as i32;
    pub const STACK_FLOOR: i32 = offset_of!(Stack, floor) as i32;
    pub const STACK_CEILING: i32 = offset_of!(Stack, ceiling) as i32;
}

/// Everything that a run changes. Compiled code gets a pointer to it, and holds no other address.
#[repr(C)]
pub struct Machine<'a> {
    // What compiled code touches most comes first, where offsets are short.
    pub(crate) work: Deque,
    /// The result of a call that gives one besides its status.
    pub answer: i64,
    pub(crate) request: Request,
    variables_start: *mut Value,
    pub(crate) tape: Tape,
    pub(crate) keyed: Keyed,
    pub(crate) budget: Budget,
    pub(crate) marks: Marks,
    pub(crate) variables: Vec<Value>,
    pub(crate) random: Random,
    /// The input and the output.
    pub console: Console<'a>,
    pub(crate) pool: Cow<'a, [u8]>,
    pub(crate) stop: Option<Stop>,
    /// How far past the start of its operation the command is that failed.
    pub(crate) progress: u32,
    _memory: memory::Scope,
}

impl<'a> Machine<'a> {
    /// A machine with empty stacks and no program.
    pub fn new(console: Console<'a>, limits: Limits, seed: Option<u64>) -> Self {
        Machine {
            _memory: memory::Scope::new(limits.memory.unwrap_or_else(default_memory)),
            work: Deque::default(),
            answer: 0,
            request: Request::Settle,
            variables_start: std::ptr::null_mut(),
            tape: Tape::default(),
            keyed: Keyed::default(),
            budget: Budget::new(limits),
            marks: Marks::default(),
            variables: Vec::new(),
            random: Random::new(seed),
            console,
            pool: Cow::Borrowed(&[]),
            stop: None,
            progress: 0,
        }
    }

    /// Gets ready for a program with this pool and this many variables, and returns the last pool.
    pub fn load(&mut self, pool: Cow<'a, [u8]>, variables: usize) -> Cow<'a, [u8]> {
        self.variables.resize(variables.max(self.variables.len()).max(1), Value::ZERO);
        self.variables_start = self.variables.as_mut_ptr();
        std::mem::replace(&mut self.pool, pool)
    }

    /// The entry of the pool at `offset`, with the console, which is often needed beside it.
    pub(crate) fn pooled(&mut self, offset: i64) -> (&[u8], &mut Console<'a>) {
        (pool_entry(&self.pool, offset as usize), &mut self.console)
    }

    /// Records why the run stops, and returns the status that tells compiled code so.
    #[cold]
    pub fn stop(&mut self, stop: Stop) -> bool {
        self.stop = Some(stop);
        true
    }

    /// Flushes the output and describes a stop at the command at `offset`.
    pub fn finish(&mut self, stop: Stop, offset: u32, main: MainStack) -> Ending {
        let ending = Ending::new(stop, offset + self.progress, || match main {
            MainStack::Work => show_top(self.work.values().map(Value::to_big)),
            MainStack::Tape => show_top(self.tape.current().values().map(Value::to_big)),
        });
        ending.after_flush(self.console.output.flush())
    }

    /// A copy of the whole state.
    pub fn snapshot(&self, main: MainStack) -> Snapshot {
        let big = |value: &Value| value.to_big().into_owned();
        let list = |stack: &Stack| stack.values().map(big).collect::<Vec<BigInt>>();
        Snapshot {
            work: self.work.values().filter(|_| main == MainStack::Work).map(big).collect(),
            tape: self
                .tape
                .stacks()
                .filter(|(_, stack)| !stack.is_empty())
                .map(|(at, stack)| (at, list(stack)))
                .collect(),
            keyed: self.keyed.stacks().iter().map(|(key, stack)| (big(key), list(stack))).collect(),
            marks: self.marks.keys().iter().map(big).collect(),
            accumulator: big(&self.variables[0]),
        }
    }
}

/// Appends `entry` to a program's pool of texts and numbers, and returns its offset.
pub fn add_to_pool(pool: &mut Vec<u8>, entry: &[u8]) -> u32 {
    let offset = pool.len() as u32;
    pool.extend((entry.len() as u32).to_le_bytes());
    pool.extend(entry);
    offset
}

/// The entry that [`add_to_pool`] put at `offset`.
pub fn pool_entry(pool: &[u8], offset: usize) -> &[u8] {
    let (len, rest) = pool[offset..].split_first_chunk().expect("an entry starts with its length");
    &rest[..u32::from_le_bytes(*len) as usize]
}
