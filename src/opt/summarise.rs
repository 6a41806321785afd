//! Turns a conditional into values: both ways are computed, and the results are chosen between.
//!
//! The code under the condition runs on a copy of the state and learns nothing from the condition,
//! so every node that it makes is right on both ways. If it leaves each stack as deep as it found
//! it, the two states differ only in their cells. `closed_form` does the same for loops.

use super::node::{Dyad, Id, Monad, Node, is_power_of_two};
use super::state::State;
use super::trace::Tracer;
use crate::ir::{Op, Pc, Test};
use rustc_hash::FxHashSet;

const MAX_LENGTH: Pc = 800;
const MAX_NESTING: usize = 8;
/// How many operations one attempt may run, inner attempts included.
const PATIENCE: usize = 12_000;
/// About what a mispredicted branch costs, in instructions.
const MAX_COST: usize = 20;

impl Tracer<'_> {
    /// Runs `summarise` for the code from `start` to `end`, or leaves no trace of trying.
    pub fn attempt(
        &mut self,
        state: &mut State,
        (start, end): (Pc, Pc),
        summarise: impl FnOnce(&mut Self, State) -> Option<State>,
    ) -> Option<()> {
        let is_hopeless = end <= start || end - start > MAX_LENGTH || self.nesting >= MAX_NESTING;
        if is_hopeless || self.failed.borrow().contains(&(start, end)) {
            return None;
        }
        let (mark, is_outermost) = (self.mark(), self.nesting == 0);
        if is_outermost {
            self.patience = PATIENCE;
        }
        self.nesting += 1;
        let summary = summarise(self, State { requirements: Vec::new(), ..state.clone() });
        self.nesting -= 1;
        let summary = summary.and_then(|mut summary| {
            let inherited = state.requirements.clone();
            for (id, range) in std::mem::replace(&mut summary.requirements, inherited) {
                self.require(&mut summary, id, range)?;
            }
            Some(summary)
        });
        let Some(summary) = summary else {
            self.rewind(mark);
            // Facts only get weaker, so this would fail again each time the label is traced.
            if is_outermost {
                self.failed.borrow_mut().insert((start, end));
            }
            return None;
        };
        *state = summary;
        Some(())
    }

    /// Summarises the forward jump at `pc`, which tests `value` and is taken if `bit` is 1.
    pub fn summarise_skip(&mut self, state: &mut State, pc: Pc, value: Id, bit: Id) -> Option<()> {
        let Op::JumpIf(test, target) = self.program.ops[pc as usize] else { return None };
        // Two unknown values are seldom equal, so a branch on that is predicted, and costs less.
        if let Node::Dyad(Dyad::Equal, _, b) =
            *self.origin.graph.node(self.origin.graph.positive(bit).0)
            && self.origin.graph.value(b).is_none()
            && (self.nesting == 0 && self.is_in_trip(pc) && self.loops.end(pc + 1).is_none())
        {
            return None;
        }
        let is_while =
            test == Test::Zero && self.loops.end(pc + 1).map(|end| end + 1) == Some(target);
        self.attempt(state, (pc, target), |this, mut before| {
            let mark = this.mark();
            let mut after = this.entering(&before, bit, false);
            if is_while && let Some(closed) = this.close_while(&before, &after, pc + 1, value, bit)
            {
                return Some(closed);
            }
            this.run_straight(&mut after, pc + 1, target)?;
            let merged = this.merge(bit, &mut before, after)?;
            let values: Vec<Id> =
                merged.cells().chain(merged.requirements.iter().map(|it| it.0)).collect();
            let is_cheap =
                this.nesting > 1 || this.cost(values, |id| mark.graph.precedes(id)) <= MAX_COST;
            is_cheap.then_some(merged)
        })
    }

    /// A copy of `state` for code that runs only where `bit` has the value `truth`.
    pub fn entering(&self, state: &State, bit: Id, truth: bool) -> State {
        let (test, is_plain) = self.origin.graph.positive(bit);
        let mut entered = state.clone();
        entered.given.push((test, truth == is_plain));
        entered
    }

    /// Runs from `start` to `end` without forking. A loop at `start` is run as a loop if it ends
    /// before `end`; else this is one trip round it.
    pub fn run_straight(&mut self, state: &mut State, start: Pc, end: Pc) -> Option<()> {
        let mut pc = start;
        while pc < end {
            self.patience = self.patience.checked_sub(1)?;
            if self.loops.arrivals(pc) > 0 && self.loops.end(pc).is_some_and(|last| last < end) {
                pc = self.summarise_loop(state, pc)? + 1;
                continue;
            }
            let next = match self.program.ops[pc as usize] {
                Op::Jump(target) => target,
                Op::JumpIf(test, target) => {
                    let (value, bit) = self.pop_test(state, test)?;
                    match self.decide(state, bit) {
                        Some(is_taken) => {
                            if is_taken {
                                target
                            } else {
                                pc + 1
                            }
                        }
                        None if target > end => return None,
                        None => self.summarise_skip(state, pc, value, bit).map(|()| target)?,
                    }
                }
                op => self.execute(state, op).map(|()| pc + 1)?,
            };
            pc = (next > pc).then_some(next)?;
        }
        (pc == end).then_some(())
    }

    /// The state that is `skipped` where `bit` is 1, and else `entered`, which grew from it.
    pub fn merge(&mut self, bit: Id, skipped: &mut State, mut entered: State) -> Option<State> {
        skipped.align(&mut entered, &mut self.origin).then_some(())?;
        let graph = &mut self.origin.graph;
        for (cell, kept) in entered.cells_mut().zip(skipped.cells()) {
            *cell = graph.select(bit, kept, *cell);
        }
        for (id, range) in &mut entered.requirements[skipped.requirements.len()..] {
            let harmless = graph.constant(0.clamp(range.min, range.max));
            *id = graph.select(bit, harmless, *id);
        }
        entered.given = skipped.given.clone();
        Some(entered)
    }

    /// About how many instructions `roots` take, counting only the nodes that `are_new`.
    pub fn cost(&self, roots: impl IntoIterator<Item = Id>, are_new: impl Fn(Id) -> bool) -> usize {
        let (graph, mut pending) = (&self.origin.graph, Vec::from_iter(roots));
        let (mut seen, mut cost) = (FxHashSet::default(), 0);
        while let Some(id) = pending.pop() {
            if !are_new(id) || !seen.insert(id) {
                continue;
            }
            pending.extend(graph.node(id).operands());
            cost += match *graph.node(id) {
                Node::Constant(_) => 0,
                Node::Sum(ref sum) => sum.terms.len(),
                Node::Dyad(Dyad::Divide | Dyad::Modulo, _, by) => match graph.value(by) {
                    Some(by) if is_power_of_two(by) => 1,
                    Some(_) => 6,
                    None => MAX_COST,
                },
                // Where the arm is not taken, its operands may be too large for this.
                Node::Dyad(Dyad::Multiply, ..) if !graph.range(id).is_bounded() => MAX_COST,
                Node::Monad(Monad::Marked | Monad::EvenBits, _) | Node::Dyad(Dyad::Mingle, ..) => {
                    15
                }
                Node::Select(..) => 2,
                _ => 1,
            };
        }
        cost
    }
}
