//! Finds the induction variables of a loop: what any one trip does to each cell.
//!
//! One trip is run with an unknown in each cell that changes, and a guess at the range of each. If
//! the trip leaves each cell in its range, the guesses hold for all trips, by induction.

use super::{Summariser, Summary};
use crate::ir::{Op, Pc, Range};
use crate::opt::reason::{Reason, Refusal, Result};
use crate::opt::symbolic::{Guard, State};
use crate::opt::value::{BinaryOp, Graph, Id, Moment, Node, Sum, Term, is_power_of_two};

/// Each round may find more cells that change, or that leave the range guessed for them. No loop of the
/// benchmarks needs more than two.
const MAX_ROUNDS: usize = 4;
/// Cells that wrap at up to this are expected to start below it, as brainfuck's of 8 or 16 bits do.
const MAX_CELL_MODULUS: i64 = 1 << 16;

/// What a trip does to a cell.
#[derive(Clone, Copy)]
pub enum Change {
    Becomes(Id),
    Gains { amount: Id, modulus: Option<i64> },
}

/// A cell that changes.
pub struct Induction {
    /// What it holds at the start of a trip.
    pub unknown: Id,
    /// What it holds at the end of that trip.
    pub next: Id,
    /// What it holds before the first trip.
    pub first: Id,
    pub change: Change,
}

/// Any one trip round a loop.
pub struct Trip {
    /// The state before the first trip, and the guards of a trip, which are the same for all.
    pub(super) start: Summary,
    /// For each cell of that state, how it changes, if it does.
    pub cells: Vec<Option<Induction>>,
    /// 1 if another trip follows.
    pub repeats: Id,
    /// Every unknown was made after this.
    pub moment: Moment,
}

/// A value that gains the same on each trip.
pub struct Progression {
    /// Its value on the first trip.
    pub first: Id,
    pub gain: Id,
}

impl Trip {
    /// `id` as a progression, modulo `modulus` if there is one.
    pub fn progression(
        &self,
        graph: &mut Graph,
        id: Id,
        modulus: Option<i64>,
    ) -> Result<Progression> {
        let Sum { terms, constant } = graph.linear(id);
        let (mut first, mut gain) = (graph.constant(constant), graph.constant(0));
        for Term { id: term, factor } in terms {
            let start = match self.cells.iter().flatten().find(|cell| cell.unknown == term) {
                Some(&Induction {
                    first, change: Change::Gains { amount, modulus: own }, ..
                }) if own.is_none_or(|own| modulus.is_some_and(|by| own % by == 0))
                    && !graph.varies(amount, self.moment) =>
                {
                    gain = graph.add_scaled(gain, factor, amount);
                    first
                }
                _ if graph.varies(term, self.moment) => return Err(Reason::Irregular),
                _ => term,
            };
            first = graph.add_scaled(first, factor, start);
        }
        Ok(Progression { first, gain })
    }
}

impl Summariser<'_, '_> {
    /// What one trip from `start` comes to, and the bit that asks for another.
    pub(super) fn run_trip(&mut self, start: &State, header: Pc) -> Result<(Summary, Id), Refusal> {
        let context = self.executor.context;
        let end = context.loops.end(header).ok_or(Reason::Unstructured)?;
        let Op::JumpIf(test, _) = context.program.ops[end as usize] else {
            return Err(Reason::Unstructured.at(end));
        };
        let mut after = self.run(start.clone(), header, end)?;
        let (_, repeats) = self.executor.pop_test(&mut after.state, test)?;
        Ok((after, repeats))
    }

    /// Any trip of the loop whose first trip goes from `start` to `once`.
    pub(super) fn generalise(
        &mut self,
        mut start: State,
        mut once: State,
        header: Pc,
    ) -> Result<Trip, Refusal> {
        self.executor.align(&mut start, &mut once)?;
        let pairs = start.cells().zip(once.cells());
        let mut guesses: Vec<Option<Range>> =
            pairs.map(|(a, b)| (a != b).then(|| self.guess_range(a, b))).collect();
        for _ in 0..MAX_ROUNDS {
            let (moment, mut before) = (self.executor.moment(), start.clone());
            for (cell, guess) in before.cells_mut().zip(&guesses) {
                if let Some(range) = *guess {
                    let graph = &mut self.executor.graph;
                    *cell = graph.bounded(Node::Varying(graph.len() as u32), range);
                }
            }
            let (Summary { state: mut after, guards }, repeats) = self.run_trip(&before, header)?;
            // This trip may reach cells that the first did not, and the guesses do not cover those.
            self.executor.align(&mut before, &mut after)?;
            Reason::Irregular.unless(before.cells().count() == guesses.len())?;
            let (graph, mut is_stable) = (&mut self.executor.graph, true);
            for ((old, new), guess) in before.cells().zip(after.cells()).zip(&mut guesses) {
                if !guess.map_or(old == new, |range| graph.range(new).is_within(range)) {
                    (*guess, is_stable) = (Some(Range::ANY), false);
                }
            }
            if !is_stable {
                self.executor.rewind(moment);
                continue;
            }
            let moment = moment.graph;
            Reason::MayFail
                .unless(guards.iter().all(|&Guard { id, .. }| !graph.varies(id, moment)))?;
            let cells = start.cells().zip(before.cells()).zip(after.cells());
            let cells = cells.map(|((first, unknown), next)| {
                let change = (first != unknown).then(|| change_of(graph, unknown, next, moment));
                change.map(|change| Induction { unknown, next, first, change })
            });
            let cells = cells.collect();
            return Ok(Trip { start: Summary { state: start, guards }, cells, repeats, moment });
        }
        Err(Reason::Irregular.into())
    }

    /// A range that a cell may stay in, if it holds `first` and then `second`.
    fn guess_range(&mut self, first: Id, second: Id) -> Range {
        let graph = &self.executor.graph;
        let wraps_at = match *graph.node(second) {
            Node::Binary(BinaryOp::Modulo, _, by) => graph.value(by).filter(|&by| by > 1),
            _ => None,
        };
        if let (Some(modulus @ ..=MAX_CELL_MODULUS), Node::Load(_)) = (wraps_at, graph.node(first))
            && is_power_of_two(modulus)
        {
            // Where this can never pass, the guess below is only wider.
            let _ = self.executor.compute_within(first, Range::new(0, modulus - 1));
        }
        let graph = &mut self.executor.graph;
        let both = graph.range(first).join(graph.range(second));
        let mut gains_unknown_amount = || {
            let gain = graph.minus(second, first);
            graph.value(gain).is_none()
        };
        match wraps_at {
            Some(modulus) => both.join(Range::new(0, modulus - 1)),
            None if both.is_within(Range::BYTE) => Range::BYTE,
            None if both.min >= 0 && gains_unknown_amount() => Range::new(both.min, i64::MAX),
            None => Range::ANY,
        }
    }
}

fn change_of(graph: &mut Graph, unknown: Id, next: Id, moment: Moment) -> Change {
    if !graph.varies(next, moment) {
        return Change::Becomes(next);
    }
    let (sum, modulus) = match *graph.node(next) {
        Node::Binary(BinaryOp::Modulo, sum, by) if graph.value(by) > Some(1) => {
            (sum, graph.value(by))
        }
        _ => (next, None),
    };
    Change::Gains { amount: graph.minus(sum, unknown), modulus }
}
