//! What every trace of one plan shares.

use super::forecast::{Forecast, Pattern};
use super::loops::{Hints, Templates};
use super::passes::{Pass, Passes};
use super::reason::{Reason, Refusal, Result};
use crate::ir::{Loops, Pc, Program};
use esojit_runtime::dispatch::Variant;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

/// How many operations a plan may run at compile time before it does without the optional passes:
/// a fixed number, and more for each operation of the program.
const FIXED_WORK: usize = 1_000_000;
const WORK_PER_OP: usize = 300;

/// What the passes made of one loop, the last time that each looked at it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Remarks {
    pub closed_form: Option<Result<(), Refusal>>,
    pub acceleration: Option<Result<()>>,
    /// Whether any trace has had to allow for a second trip.
    pub may_repeat: bool,
}

pub struct Context<'a> {
    pub program: &'a Program,
    pub loops: &'a Loops,
    pub variant: Variant,
    pub is_ahead_of_time: bool,
    pub forecast: Forecast,
    passes: Passes,
    work_left: Cell<usize>,
    /// Why the code between two operations could not be summarised.
    pub refusals: RefCell<FxHashMap<(Pc, Pc), Refusal>>,
    pub hints: Hints,
    pub templates: Templates,
    /// By the header of each loop.
    pub remarks: RefCell<FxHashMap<Pc, Remarks>>,
    /// The swaps before which a tree ends, because their key may be one that it has used.
    pub aliases: RefCell<BTreeSet<Pc>>,
    /// Where a tree has ended for its size. Others end there too, or each would copy the code beyond.
    pub cuts: RefCell<FxHashSet<Pc>>,
    /// The index of each big literal, by its place in the pool.
    pub literals: RefCell<FxHashMap<u32, u32>>,
    pub has_speculated: Cell<bool>,
    /// The branches whose other side is pruned, each with the side that it always takes.
    pub pruned: RefCell<FxHashMap<Pc, bool>>,
    /// The branches that have hardly run, and that would become choices if they were erratic.
    pub doubts: RefCell<BTreeSet<Pc>>,
    /// Whether a closed form was found since this was last taken.
    pub has_closed_loop: Cell<bool>,
}

impl<'a> Context<'a> {
    pub fn new(program: &'a Program, loops: &'a Loops, variant: Variant, passes: Passes) -> Self {
        let (refusals, remarks, literals, has_speculated, has_closed_loop) = Default::default();
        let work_left = Cell::new(FIXED_WORK + WORK_PER_OP * program.ops.len());
        Context {
            program,
            loops,
            variant,
            is_ahead_of_time: false,
            forecast: Forecast::default(),
            pruned: RefCell::default(),
            aliases: RefCell::default(),
            cuts: RefCell::default(),
            doubts: RefCell::default(),
            hints: Hints::default(),
            templates: Templates::default(),
            passes,
            work_left,
            refusals,
            remarks,
            literals,
            has_speculated,
            has_closed_loop,
        }
    }

    /// A context that shares nothing with this one but the work that is left, and does without `pass`.
    pub fn without(&self, pass: Pass) -> Context<'a> {
        let fresh = Context::new(self.program, self.loops, self.variant, self.passes.except(pass));
        Context { work_left: self.work_left.clone(), ..fresh }
    }

    /// Counts the work that was done in a context from [`Context::without`].
    pub fn spend_as(&self, other: &Context<'_>) {
        self.work_left.set(other.work_left.get());
    }

    /// Whether a path that has come straight from `start` may meet another at `pc`.
    pub fn is_join(&self, start: Pc, pc: Pc) -> bool {
        self.forecast.remaining.as_ref().unwrap_or(self.loops).is_join(start, pc)
    }

    /// Whether `pass` is switched on.
    pub fn has(&self, pass: Pass) -> bool {
        self.passes.has(pass)
    }

    /// Fails unless `pass` is switched on, and there is work left to spend on it.
    pub fn allows(&self, pass: Pass) -> Result<()> {
        Reason::SwitchedOff.unless(self.has(pass))?;
        Reason::OverBudget.unless(self.work_left.get() > 0)
    }

    #[cfg(test)]
    pub fn work_done(&self) -> usize {
        FIXED_WORK + WORK_PER_OP * self.program.ops.len() - self.work_left.get()
    }

    /// Counts one operation that is run at compile time.
    pub fn spend(&self) {
        self.work_left.set(self.work_left.get().saturating_sub(1));
    }

    /// Whether the plan may take it that a rare thing does not happen. The caller then does so.
    pub fn speculate(&self) -> bool {
        let may = self.variant == Variant::Speculative && self.has(Pass::Speculation);
        self.has_speculated.set(self.has_speculated.get() || may);
        may
    }

    /// Whether the branch at `pc` is known to be erratic. If that is open, the plan is to look again later.
    pub fn is_erratic(&self, pc: Pc) -> bool {
        let verdict = self.forecast.pattern(pc);
        if verdict.is_none() && self.forecast.can_be_replaced {
            self.doubts.borrow_mut().insert(pc);
        }
        matches!(verdict, Some(Pattern::Erratic(_)))
    }

    pub fn remark(&self, header: Pc, write: impl FnOnce(&mut Remarks)) {
        write(self.remarks.borrow_mut().entry(header).or_default());
    }
}
