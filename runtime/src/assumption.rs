//! What fast code takes for granted where it can be entered, and the check that it is so.

use crate::machine::Machine;
use crate::number::value::{Value, all_are_small};

/// What an [`Assumption`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i64)]
pub enum Subject {
    /// Every value in the machine: it is small. The bounds are not used.
    Everything,
    /// Whether the top of the work stack is its low end, as 0 or 1. This is made true if it is not.
    Flipped,
    /// The depth of the work stack.
    Depth,
    /// The value `depth` places from the high end of the work stack.
    High,
    /// The value `depth` places from its low end.
    Low,
    /// All of its values but `place` at the low end and `depth` at the high end.
    Middle,
    /// The value `depth` places under the top of the stack at offset `place`.
    Tape,
    /// All values of that stack from `depth` down.
    TapeRest,
    /// All values of the stacks that no [`Subject::TapeRest`] names.
    FarStacks,
    /// Variable `place`.
    Variable,
    /// That `depth` stacks are stored on each side of the head. This is made true if it can be.
    TapeMargin,
    /// That the work stack is a ring with `depth` values on each side of its top. Likewise.
    Ring,
}

/// A bound on some values. It is plain words, so that an object file can hold it as it is.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Assumption {
    /// Which values.
    pub subject: Subject,
    /// See [`Subject`].
    pub place: i64,
    /// See [`Subject`].
    pub depth: i64,
    /// The least word allowed.
    pub min: i64,
    /// The greatest word allowed.
    pub max: i64,
}

impl Assumption {
    /// An assumption that is about room, and not about values.
    pub fn margin(subject: Subject, margin: usize) -> Self {
        Assumption { subject, place: 0, depth: margin as i64, min: 0, max: 0 }
    }

    /// The fields, in the order of their layout.
    pub fn words(&self) -> [i64; 5] {
        [self.subject as i64, self.place, self.depth, self.min, self.max]
    }
}

/// Without a branch, so that it is vectorised. The bounds are small, so if a difference wraps, the
/// other one is negative.
fn are_within(values: &[Value], min: i64, max: i64) -> bool {
    let signs = |word: i64| word.wrapping_sub(min) | max.wrapping_sub(word);
    min <= max && values.iter().fold(0, |all, value| all | signs(value.word())) >= 0
}

/// Whether all of `assumptions` hold. Adds the number of words that it looked at to `cost`.
pub fn hold(assumptions: &[Assumption], machine: &mut Machine<'_>, cost: &mut i64) -> bool {
    assumptions.iter().all(|&Assumption { subject, place, depth, min, max }| {
        *cost += 1;
        if subject == Subject::Flipped && i64::from(machine.work.flipped) != min {
            *cost += machine.work.depth() as i64;
            machine.work.turn_over();
        }
        let allows = |word: i64| (min..=max).contains(&word);
        let mut allows_all = |values: &[Value]| {
            values.rchunks(64).all(|chunk| {
                *cost += chunk.len() as i64;
                are_within(chunk, min, max)
            })
        };
        let (work, depth) = (machine.work.as_slice(), depth as usize);
        match subject {
            Subject::Everything => all_are_small(),
            Subject::Flipped => true,
            Subject::Depth => allows(work.len() as i64),
            Subject::High => work.iter().rev().nth(depth).is_some_and(|value| allows(value.word())),
            Subject::Low => work.get(depth).is_some_and(|value| allows(value.word())),
            Subject::Middle => {
                work.get(place as usize..work.len().saturating_sub(depth)).is_none_or(allows_all)
            }
            Subject::Tape => {
                allows(machine.tape.get(place).map_or(0, |stack| stack.peek(depth).word()))
            }
            Subject::TapeRest => machine.tape.get(place).is_none_or(|stack| {
                let under = stack.under();
                (depth > 0 || allows(stack.top.word()))
                    && allows_all(&under[..under.len().saturating_sub(depth.saturating_sub(1))])
            }),
            Subject::FarStacks => machine.tape.stacks().all(|(offset, stack)| {
                let is_named = |other: &Assumption| {
                    other.subject == Subject::TapeRest && other.place == offset
                };
                (allows_all(std::slice::from_ref(&stack.top)) && allows_all(stack.under()))
                    || assumptions.iter().any(is_named)
            }),
            Subject::TapeMargin => {
                machine.tape.has_margin(depth) || machine.tape.make_room().is_ok()
            }
            Subject::Ring => machine.work.widen_ring(depth, depth).is_ok(),
            Subject::Variable => allows(machine.variables[place as usize].word()),
        }
    })
}
