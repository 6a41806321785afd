//! The loop that passes control between the functions of a compiled program.
//!
//! *General* code handles every case. *Fast* code comes in several [`Variant`]s, and when one of its
//! guards fails it *deoptimises*: it leaves for general code, at a point where the machine is
//! consistent. General code comes back here at backward jumps, to see whether fast code can
//! take over again, which is on-stack replacement.

use crate::assumption::{self, Assumption};
use crate::machine::Machine;
use crate::stop::Stop;
use std::time::{Duration, Instant};

/// What even a quick attempt to enter fast code costs, counted in words of checking. A trip round
/// a loop in general code pays for a quarter of that, on average.
const ATTEMPT_COST: i64 = 256;
/// A variant is given up when its deoptimisations are at least this many, and have taken this long
/// and this share of its time. The next variant is seldom more than that much slower, and takes
/// about a millisecond to compile.
const TOLERATED_COUNT: u32 = 64;
const TOLERATED_TIME: Duration = Duration::from_millis(1);
const TOLERATED_SHARE: f64 = 0.2;
/// Fewer will do once they have taken this long, as when each return must check a large array.
const FEW: u32 = 8;
const LONG_TIME: Duration = Duration::from_millis(16);

/// The signature of every compiled function: the machine, where to start, and an encoded [`Exit`].
pub type Function = unsafe extern "C" fn(&mut Machine<'_>, u32) -> u64;

/// The forms of fast code, from the quickest to the most general.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u32)]
pub enum Variant {
    /// As `Small`, and what the front end calls rare does not happen.
    Speculative,
    /// No number is on the heap.
    Small,
    /// Big numbers may be stored, but are not computed with.
    Guarded,
    /// Anything goes. It deoptimises only for an error or a limit.
    Big,
}

impl Variant {
    /// Every variant, in order.
    pub const ALL: [Variant; 4] =
        [Variant::Speculative, Variant::Small, Variant::Guarded, Variant::Big];

    /// The one to use when the guards of this one fail.
    pub fn next(self) -> Option<Variant> {
        match self {
            Variant::Speculative => Some(Variant::Small),
            Variant::Small | Variant::Guarded => Some(Variant::Big),
            Variant::Big => None,
        }
    }

    /// Whether it runs only while no number is on the heap.
    pub fn is_all_small(self) -> bool {
        self <= Variant::Small
    }
}

/// Where control goes when a function returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Exit {
    /// To general code at this operation.
    General(u32),
    /// The same, because a guard failed.
    Deoptimised(u32),
    /// Back to this operation, in fast code if that can be entered.
    Loop(u32),
    /// To this entry of the same variant, whose assumptions are known to hold.
    Fast(u32),
    /// Nowhere: this operation stopped the run.
    Stopped(u32),
}

impl Exit {
    /// Where every program starts.
    pub const START: Exit = Exit::Loop(0);

    /// As compiled code returns it.
    pub fn encode(self) -> u64 {
        let (kind, target) = match self {
            Exit::General(pc) => (0, pc),
            Exit::Deoptimised(pc) => (1, pc),
            Exit::Loop(pc) => (2, pc),
            Exit::Fast(entry) => (3, entry),
            Exit::Stopped(pc) => (4, pc),
        };
        u64::from(target) << 3 | kind
    }

    /// Undoes [`Exit::encode`].
    #[inline]
    pub fn decode(code: u64) -> Exit {
        let target = (code >> 3) as u32;
        match code & 7 {
            0 => Exit::General(target),
            1 => Exit::Deoptimised(target),
            2 => Exit::Loop(target),
            3 => Exit::Fast(target),
            _ => Exit::Stopped(target),
        }
    }
}

/// A program, however its code is kept.
pub trait Code {
    /// Runs general code from operation `pc`.
    fn general(&mut self, machine: &mut Machine<'_>, pc: u32) -> Exit;
    /// Runs fast code from `entry`.
    fn fast(&mut self, machine: &mut Machine<'_>, entry: u32) -> Exit;
    /// An entry for the loop at `pc` whose assumptions `accept` agrees to, with its variant, which
    /// is the first from `least` on that has one.
    fn find_entry(
        &mut self,
        pc: u32,
        least: Variant,
        accept: impl FnMut(&[Assumption]) -> bool,
    ) -> Option<(Variant, u32)>;
}

/// What the deoptimisations of one variant have cost.
#[derive(Clone, Copy)]
struct Losses {
    count: u32,
    first: Instant,
    time: Duration,
}

/// Decides when to try fast code, and which variants.
struct Dispatcher {
    /// Checking assumptions can mean reading whole stacks. General code earns the right to, so a
    /// loop that keeps leaving fast code is never much slower than one that stays out of it.
    credit: i64,
    dice: u64,
    /// The variant that was entered last, and when it deoptimised, if it did.
    entered: Variant,
    left: Option<Instant>,
    losses: [Option<Losses>; Variant::ALL.len()],
}

impl Dispatcher {
    fn try_fast(&mut self, code: &mut impl Code, machine: &mut Machine<'_>, pc: u32) -> Exit {
        if self.credit < 0 {
            // The pay varies, or attempts could fall in step with nested loops and miss one.
            self.dice = self.dice.wrapping_add(0x9e37_79b9_7f4a_7c15);
            self.credit += (self.dice >> 57) as i64;
            return Exit::General(pc);
        }
        let (mut words, mut attempts) = (0, 0);
        let least = machine.least_variant();
        let entry = code.find_entry(pc, least, |assumptions| {
            attempts += 1;
            assumption::hold(assumptions, machine, &mut words)
        });
        let exit = entry.map_or(Exit::General(pc), |(variant, entry)| {
            self.count_loss(&mut machine.least_allowed);
            self.entered = variant;
            code.fast(machine, entry)
        });
        // An inner loop that gets somewhere must not use up the turn of the loop around it.
        let is_stuck = matches!(exit, Exit::General(at) | Exit::Deoptimised(at) if at == pc);
        if is_stuck || words as i64 > ATTEMPT_COST {
            self.credit -= words as i64 + attempts * ATTEMPT_COST;
        }
        exit
    }

    /// Ends the time in general code since the last deoptimisation.
    fn count_loss(&mut self, least: &mut Variant) {
        let Some(left) = self.left.take() else { return };
        let new = Losses { count: 0, first: left, time: Duration::ZERO };
        let (losses, now) = (self.losses[self.entered as usize].get_or_insert(new), Instant::now());
        (losses.count, losses.time) = (losses.count + 1, losses.time + (now - left));
        let reaches = |count: u32, time: Duration| losses.count >= count && losses.time >= time;
        if !reaches(TOLERATED_COUNT, TOLERATED_TIME) && !reaches(FEW, LONG_TIME) {
            return;
        }
        if losses.time > (now - losses.first).mul_f64(TOLERATED_SHARE) {
            *least = self.entered.next().unwrap_or(*least).max(*least);
        }
        self.losses[self.entered as usize] = None;
    }
}

/// Runs from `next` until something stops the run, and says what and at which operation.
pub fn run(code: &mut impl Code, machine: &mut Machine<'_>, mut next: Exit) -> (Stop, u32) {
    let (credit, dice, left, losses) = Default::default();
    let entered = Variant::Speculative;
    let mut dispatcher = Dispatcher { credit, dice, entered, left, losses };
    loop {
        next = match next {
            Exit::General(pc) => {
                machine.work.settle();
                code.general(machine, pc)
            }
            Exit::Deoptimised(pc) => {
                dispatcher.left = Some(Instant::now());
                Exit::General(pc)
            }
            Exit::Loop(pc) => dispatcher.try_fast(code, machine, pc),
            Exit::Fast(entry) => code.fast(machine, entry),
            Exit::Stopped(pc) => {
                machine.work.settle();
                return (machine.stop.take().expect("whatever stops a run says why"), pc);
            }
        }
    }
}
