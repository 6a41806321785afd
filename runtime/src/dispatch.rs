//! The loop that passes control between the functions of a compiled program.
//!
//! A program has two forms. *General* code handles every case. *Fast* code handles small numbers
//! and leaves, at a point where the machine is consistent, when it meets anything else. General
//! code comes back here at each backward jump, to see whether fast code can take over again.

use crate::assumption::{self, Assumption};
use crate::machine::Machine;
use crate::stop::Stop;
use crate::support;

/// What even a quick attempt to enter fast code costs, counted in words of checking. A trip round
/// a loop in general code pays for a quarter of that, on average.
const ATTEMPT_COST: i64 = 256;

/// The signature of every compiled function: the machine, where to start, and an encoded [`Exit`].
pub type Function = unsafe extern "C" fn(&mut Machine<'_>, u32) -> u64;

/// Where control goes when a function returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// To general code at this operation.
    General(u32),
    /// Back to this operation, in fast code if that can be entered.
    Loop(u32),
    /// To this entry of fast code, whose assumptions are known to hold.
    Fast(u32),
    /// To this entry once the machine's request is met, or else to general code at this operation.
    Request(u32, u32),
    /// Nowhere: this operation stopped the run.
    Stopped(u32),
}

impl Exit {
    /// Where every program starts.
    pub const START: Exit = Exit::Loop(0);

    /// As compiled code returns it.
    pub fn encode(self) -> u64 {
        let (kind, entry, pc) = match self {
            Exit::General(pc) => (0, 0, pc),
            Exit::Loop(pc) => (1, 0, pc),
            Exit::Fast(entry) => (2, entry, 0),
            Exit::Request(entry, pc) => (3, entry, pc),
            Exit::Stopped(pc) => (4, 0, pc),
        };
        u64::from(entry) << 34 | u64::from(pc) << 3 | kind
    }

    /// Undoes [`Exit::encode`].
    #[inline]
    pub fn decode(code: u64) -> Exit {
        let (entry, pc) = ((code >> 34) as u32, (code >> 3) as u32 & (u32::MAX >> 1));
        match code & 7 {
            0 => Exit::General(pc),
            1 => Exit::Loop(pc),
            2 => Exit::Fast(entry),
            3 => Exit::Request(entry, pc),
            _ => Exit::Stopped(pc),
        }
    }
}

/// A program, however its code is kept.
pub trait Code {
    /// Runs general code from operation `pc`.
    fn general(&mut self, machine: &mut Machine<'_>, pc: u32) -> Exit;
    /// Runs fast code from `entry`.
    fn fast(&mut self, machine: &mut Machine<'_>, entry: u32) -> Exit;
    /// An entry of fast code for the loop at `pc` whose assumptions `accept` agrees to.
    fn find_entry(&mut self, pc: u32, accept: impl FnMut(&[Assumption]) -> bool) -> Option<u32>;
}

/// Runs from `next` until something stops the run, and says what and at which operation.
pub fn run(code: &mut impl Code, machine: &mut Machine<'_>, mut next: Exit) -> (Stop, u32) {
    // Checking assumptions can mean reading whole stacks. General code earns the right to, so a
    // loop that keeps leaving fast code is never much slower than one that stays out of it.
    let (mut credit, mut dice) = (0, 0u64);
    loop {
        next = match next {
            Exit::General(pc) => {
                machine.work.settle();
                code.general(machine, pc)
            }
            Exit::Loop(pc) if credit < 0 => {
                // The pay varies, or attempts could fall in step with nested loops and miss one.
                dice = dice.wrapping_add(0x9e37_79b9_7f4a_7c15);
                credit += (dice >> 57) as i64;
                code.general(machine, pc)
            }
            Exit::Loop(pc) => {
                let (mut cost, mut attempts) = (0, 0);
                let entry = code.find_entry(pc, |assumptions| {
                    attempts += 1;
                    assumption::hold(assumptions, machine, &mut cost)
                });
                let exit = entry.map_or(Exit::General(pc), |entry| code.fast(machine, entry));
                // An inner loop that gets somewhere must not use up the turn of the loop around it.
                if exit == Exit::General(pc) || cost > ATTEMPT_COST {
                    credit -= cost + attempts * ATTEMPT_COST;
                }
                exit
            }
            Exit::Fast(entry) => code.fast(machine, entry),
            Exit::Request(entry, _) if support::serve(machine) => code.fast(machine, entry),
            Exit::Request(_, pc) => Exit::General(pc),
            Exit::Stopped(pc) => {
                machine.work.settle();
                return (machine.stop.take().expect("whatever stops a run says why"), pc);
            }
        }
    }
}
