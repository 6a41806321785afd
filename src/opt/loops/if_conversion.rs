//! If-conversion: both ways through a conditional are computed, and the results are chosen between.
//!
//! That works if the code under the condition leaves each stack as deep as it found it, so that the
//! two states differ only in their cells.

use super::{Jump, Summariser, entering};
use crate::ir::{Op, Test};
use crate::opt::reason::{Reason, Refusal, Result};
use crate::opt::symbolic::State;
use crate::opt::value::MISPREDICTION;

impl Summariser<'_, '_> {
    /// Summarises the code that a forward jump skips.
    pub fn convert(&mut self, state: &mut State, jump: Jump) -> Result<(), Refusal> {
        let (Jump { pc, target, bit, .. }, context) = (jump, self.executor.context);
        let is_while = matches!(context.program.ops[pc as usize], Op::JumpIf(Test::Zero, _))
            && context.loops.end(pc + 1).map(|end| end + 1) == Some(target);
        self.attempt(state, (pc, target), |this, before| {
            let moment = this.executor.moment();
            if is_while && let Ok(closed) = this.close_while(before, jump) {
                return Ok(closed);
            }
            let entered = entering(&this.executor.graph, before, bit, false);
            let after = this.run(entered, pc + 1, target)?;
            let merged = this.merge(bit, before.clone(), after)?;
            // Inside other code there is no branch to compare with.
            if this.nesting == 1 {
                let values = merged.state.cells().chain(merged.guards.iter().map(|guard| guard.id));
                let cost = this.executor.graph.cost(values, |id| moment.graph.precedes(id));
                Reason::Costly.unless(cost <= MISPREDICTION)?;
            }
            Ok(merged)
        })
    }
}
