//! If-conversion: both ways through a conditional are computed, and the results are chosen between.
//!
//! That works if the code under the condition leaves each stack as deep as it found it, so that the
//! two states differ only in their cells.

use super::{Jump, Summariser, Summary, entering};
use crate::opt::reason::{Reason, Refusal, Result};
use crate::opt::symbolic::State;
use crate::opt::value::{Id, MISPREDICTION};

impl Summariser<'_, '_> {
    /// Summarises the code that a forward jump skips.
    pub fn convert(&mut self, state: &mut State, jump: Jump) -> Result<(), Refusal> {
        let (Jump { pc, target, bit, .. }, context) = (jump, self.executor.context);
        let is_while = context.loops.opens_while(context.program, pc);
        self.attempt(state, (pc, target), |this, before| {
            if is_while {
                return this.close_while(before, jump);
            }
            let entered = entering(&this.executor.graph, before, bit, false);
            let after = this.run(entered, pc + 1, target)?;
            this.choose(before, after, bit)
        })
    }

    /// The state that is `before` where `bit` is 1, and else `after`, if that beats a branch.
    pub(super) fn choose(
        &mut self,
        before: &State,
        after: Summary,
        bit: Id,
    ) -> Result<Summary, Refusal> {
        let merged = self.merge(bit, before.clone(), after)?;
        // Deeper inside other code there is no branch to compare with.
        if self.nesting <= 2 {
            let values = merged.state.cells().chain(merged.guards.iter().map(|guard| guard.id));
            let cost = self.executor.graph.cost(values, |id| self.start.precedes(id));
            self.has_costly_choice |= cost > MISPREDICTION;
            Reason::Costly.unless(self.nesting > 1 || cost <= MISPREDICTION)?;
        }
        Ok(merged)
    }
}
