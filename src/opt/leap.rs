//! Takes many trips round a loop at once, where they would all go the same way through its tree.
//!
//! `closed_form` needs the whole loop to be simple. A leap needs only one path to be: a path back to
//! the root on which each cell that changes gains a fixed amount or is overwritten. A sum of such
//! cells then moves steadily, so a division says how long each test keeps its outcome, and a check
//! that passes on the first and the last trip passes on all of them.
//!
//! That covers loops that end on a sign, strides that are not constants, and jumps of any shape.

use super::graph::Graph;
use super::node::{Dyad, Id, Monad, Node, Slot};
use super::range::Range;
use super::state::State;
use super::trace::Tracer;
use rustc_hash::FxHashMap;

/// A leap that would overflow or pass the step limit leaves all its trips to general code.
const MAX_TRIPS: i64 = 4096;
/// Conjunctions can share operands, so following them can take exponential time.
const MAX_NODES: usize = 800;

/// For each node that differs from trip to trip, what it gains, if that is always the same.
struct Gains(FxHashMap<Id, Option<Id>>);

impl Gains {
    /// `changes` pairs each load with what a trip puts in its place.
    fn find(graph: &mut Graph, changes: &[(Id, Id)]) -> Option<Gains> {
        let amounts: Vec<Id> = changes.iter().map(|&(old, new)| graph.minus(new, old)).collect();
        let mut gains = Gains(changes.iter().map(|change| (change.0, None)).collect());
        let mut sums = Vec::new();
        for id in (0..graph.len() as u32).map(Id) {
            if graph.node(id).operands().into_iter().any(|operand| gains.varies(operand)) {
                gains.0.insert(id, None);
                if let Node::Sum(sum) = graph.node(id) {
                    sums.push((id, sum.terms.clone()));
                }
            }
        }
        for (&(old, new), amount) in changes.iter().zip(amounts) {
            match (gains.varies(amount), gains.varies(new)) {
                (false, _) => drop(gains.0.insert(old, Some(amount))),
                (true, false) => {}
                (true, true) => return None,
            }
        }
        for (id, terms) in sums {
            let gain = terms.into_iter().try_fold(graph.constant(0), |total, (term, factor)| {
                gains.of(graph, term).map(|gain| graph.add_scaled(total, factor, gain))
            });
            gains.0.insert(id, gain);
        }
        Some(gains)
    }

    fn varies(&self, id: Id) -> bool {
        self.0.contains_key(&id)
    }

    fn of(&self, graph: &mut Graph, id: Id) -> Option<Id> {
        self.0.get(&id).copied().unwrap_or_else(|| Some(graph.constant(0)))
    }

    /// Lowers `more` to a number of further trips on which `bit` is sure to stay at `truth`.
    fn limit(&self, graph: &mut Graph, more: Id, bit: Id, truth: bool) -> Option<Id> {
        let (test, is_plain) = graph.positive(bit);
        let holds = truth == is_plain;
        (graph.len() < MAX_NODES).then_some(())?;
        let (operator, a, b) = match *graph.node(test) {
            _ if !self.varies(test) => return Some(more),
            Node::Dyad(Dyad::And, a, b) if holds && graph.is_bit(a) && graph.is_bit(b) => {
                let more = self.limit(graph, more, a, true)?;
                return self.limit(graph, more, b, true);
            }
            Node::Dyad(operator @ (Dyad::Less | Dyad::Equal), a, b) => (operator, a, b),
            _ => return None,
        };
        let (gain_of_a, gain_of_b) = (self.of(graph, a)?, self.of(graph, b)?);
        let (gap, rise) = (graph.minus(a, b), graph.minus(gain_of_a, gain_of_b));
        let fall = graph.affine(-1, rise, 0);
        // The outcome stays for as long as the margin, which has this loss each trip, is natural.
        let (margin, loss) = match (operator, holds) {
            (Dyad::Less, true) => (graph.affine(-1, gap, -1), rise),
            (Dyad::Less, false) => (gap, fall),
            (_, true) => return (graph.value(rise) == Some(0)).then_some(more),
            (_, false) => {
                let distance = graph.monad(Monad::Absolute, gap);
                let is_below = graph.with_constant(Dyad::Less, gap, 0);
                (graph.affine(1, distance, -1), graph.select(is_below, rise, fall))
            }
        };
        if graph.range(loss).max <= 0 {
            return Some(more);
        }
        let (one, is_safe) = (graph.constant(1), graph.with_constant(Dyad::Less, loss, 1));
        let divisor = graph.select(is_safe, one, loss);
        graph.narrow(margin, Range::NATURAL);
        let lasts = graph.dyad(Dyad::Divide, margin, divisor);
        let is_sooner = graph.dyad(Dyad::Less, lasts, more);
        let least = graph.select(is_sooner, lasts, more);
        graph.narrow(least, Range::new(0, MAX_TRIPS - 1));
        Some(least)
    }
}

/// What `id` is after it has gained `gain` on `trips` more trips.
fn later(graph: &mut Graph, id: Id, gain: Id, trips: Id) -> Id {
    let gained = graph.dyad(Dyad::Multiply, trips, gain);
    graph.plus(id, gained)
}

impl Tracer<'_> {
    /// Moves `state`, which has made one trip back to the root, on by the trips that are like it.
    pub fn leap(&mut self, state: &mut State) {
        let stays = state.head == 0 && state.piles.iter().all(|pile| pile.1.growth() == 0);
        if !stays || !state.prints.is_empty() {
            return;
        }
        let mark = self.mark();
        match self.after_leap(state.clone()) {
            Some(landed) => (*state, self.has_leapt) = (landed, true),
            None => self.rewind(mark),
        }
    }

    fn after_leap(&mut self, mut state: State) -> Option<State> {
        let (mut changes, mut cells) = (Vec::new(), Vec::new());
        for (place, pile) in &mut state.piles {
            for (depth, cell) in pile.cells.iter_mut().rev().enumerate() {
                let (old, graph) =
                    (self.origin.load(Slot { place: *place, depth }), &self.origin.graph);
                if old != *cell && graph.value(old).is_none_or(|it| graph.value(*cell) != Some(it))
                {
                    matches!(graph.node(old), Node::Load(_)).then_some(())?;
                    changes.push((old, *cell));
                    cells.push(cell);
                }
            }
        }
        let graph = &mut self.origin.graph;
        let gains = Gains::find(graph, &changes)?;
        let counts = changes.iter().any(|change| gains.0[&change.0].is_some());
        (counts && !gains.varies(state.steps)).then_some(())?;

        let (mut more, mut checks) = (graph.constant(MAX_TRIPS - 1), Vec::new());
        for &(id, range) in self.schedule.premises.iter().filter(|it| gains.varies(it.0)) {
            match range.constant() {
                Some(truth @ (0 | 1)) => more = gains.limit(graph, more, id, truth == 1)?,
                _ => checks.push((id, gains.of(graph, id)?, range)),
            }
        }
        for (id, gain, range) in checks {
            let last = later(graph, id, gain, more);
            self.schedule.check(graph, last, range)?;
        }
        for (cell, (old, new)) in cells.into_iter().zip(changes) {
            if let Some(gain) = gains.0[&old] {
                *cell = later(graph, new, gain, more);
                self.schedule.check(graph, *cell, Range::SMALL)?;
                // The last trip is one like the first, so it has the same bounds.
                graph.narrow(*cell, graph.range(new));
            }
        }
        state.steps = later(graph, state.steps, state.steps, more);
        Some(state)
    }
}
