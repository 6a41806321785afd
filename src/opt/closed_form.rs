//! Replaces a counting loop by arithmetic.
//!
//! One trip is run with an unknown in each cell that changes. The loop has a closed form if every
//! such cell gains the same each trip, perhaps modulo a constant, or gains a counter's value, or is
//! overwritten with the same value; and if the loop ends when a counter meets a bound. Where the
//! first trip differs from the rest, as when it clears a scratch cell, that trip is peeled off.
//!
//! A counter that never meets its bound fails a check, and general code runs the endless loop.

use super::node::{Dyad, Id, Node, Sum, is_power_of_two};
use super::range::Range;
use super::state::State;
use super::trace::{Mark, Tracer};
use super::wrapping::Wraps;
use crate::ir::{Op, Pc};

/// Each round may find more cells that change, or that leave the range guessed for them.
const MAX_ROUNDS: usize = 4;
/// Cells that wrap at up to this are expected to start below it.
const MAX_CELL_MODULUS: i64 = 1 << 16;

/// What a trip does to a cell.
#[derive(Clone, Copy)]
enum Change {
    Becomes(Id),
    Gains { amount: Id, modulus: Option<i64> },
}

/// A cell that changes.
pub struct Varying {
    /// What it holds at the start of a trip.
    pub unknown: Id,
    /// What it holds at the end of that trip.
    pub next: Id,
    /// What it holds before the first trip.
    pub first: Id,
    change: Change,
}

/// Any one trip round a loop.
pub struct Trip {
    /// The state before the first trip.
    start: State,
    /// For each of its cells, how that changes, if it does.
    pub cells: Vec<Option<Varying>>,
    /// 1 if another trip follows.
    repeats: Id,
    requirements: Vec<(Id, Range)>,
    /// Every unknown was made after this.
    pub mark: Mark,
}

impl Trip {
    fn find(&self, unknown: Id) -> Option<&Varying> {
        self.cells.iter().flatten().find(|cell| cell.unknown == unknown)
    }
}

impl Tracer<'_> {
    /// Summarises the loop that `state` is about to enter at `header`, and returns its end.
    pub fn summarise_loop(&mut self, state: &mut State, header: Pc) -> Option<Pc> {
        let end = self.loops.end(header)?;
        self.attempt(state, (header, end), |this, start| {
            let (mut once, repeats) = this.run_trip(&start, header)?;
            if this.decide(&once, repeats) == Some(false) {
                return Some(once);
            }
            let mark = this.mark();
            if let Some(closed) = this.close(&start, once.clone(), header, None) {
                return Some(closed.0);
            }
            this.rewind(mark);
            let again = this.entering(&once, repeats, true);
            let twice = this.run_trip(&again, header)?.0;
            let closed = this.close(&again, twice, header, None)?.0;
            let is_done = this.origin.graph.not(repeats);
            this.merge(is_done, &mut once, closed)
        })?;
        Some(end)
    }

    /// Closes a loop that is skipped where `counter` is 0, that is, where `bit` is 1. Most of its
    /// formulas also hold for no trips, and so need no choice.
    pub fn close_while(
        &mut self,
        skipped: &State,
        entered: &State,
        header: Pc,
        counter: Id,
        bit: Id,
    ) -> Option<State> {
        let mark = self.mark();
        let closed = self.run_trip(entered, header).and_then(|(once, repeats)| {
            (self.decide(&once, repeats) != Some(false)).then_some(())?;
            let (mut closed, trips) = self.close(entered, once, header, Some((counter, bit)))?;
            // What the trips require need not hold if there are none.
            for (id, range) in &mut closed.requirements[skipped.requirements.len()..] {
                let harmless = self.origin.graph.constant(0.clamp(range.min, range.max));
                *id = self.origin.graph.select(bit, harmless, *id);
            }
            closed.requirements.extend(trips);
            closed.given = skipped.given.clone();
            Some(closed)
        });
        if closed.is_none() {
            self.rewind(mark);
        }
        closed
    }

    /// The state after one trip, and the bit that asks for another.
    fn run_trip(&mut self, start: &State, header: Pc) -> Option<(State, Id)> {
        let (mut state, end) = (start.clone(), self.loops.end(header)?);
        let Op::JumpIf(test, _) = self.program.ops[end as usize] else { return None };
        self.run_straight(&mut state, header, end)?;
        let repeats = self.pop_test(&mut state, test)?.1;
        Some((state, repeats))
    }

    /// The state after all trips, given the one after the first. With a `guard`, the checks on the
    /// number of trips are returned apart, as they also hold for none.
    fn close(
        &mut self,
        start: &State,
        once: State,
        header: Pc,
        guard: Option<(Id, Id)>,
    ) -> Option<(State, Vec<(Id, Range)>)> {
        self.scope.closes_loops().then_some(())?;
        let trip = self.generalise(start.clone(), once, header)?;
        let (trips, mut checks) = self.count_trips(&trip, guard.map(|guard| guard.0))?;
        let (mut closed, wraps) = (trip.start.clone(), self.find_wraps(&trip, trips));
        for (cell, varying) in closed.cells_mut().zip(&trip.cells) {
            let Some(varying) = varying else { continue };
            let (last, holds_for_none) = self.after_trips(&trip, varying, trips, wraps.as_ref())?;
            *cell = match guard {
                Some((counter, _))
                    if counter == varying.first && self.is_counter(&trip, varying) =>
                {
                    self.origin.graph.constant(0)
                }
                Some((_, bit)) if !holds_for_none => self.origin.graph.select(bit, *cell, last),
                _ => last,
            };
        }
        closed.requirements.extend(trip.requirements.into_iter().chain(wraps.map(|it| it.check)));
        if guard.is_none() {
            closed.requirements.append(&mut checks);
        }
        Some((closed, checks))
    }

    /// Whether the loop ends just when a trip leaves 0 in this cell.
    fn is_counter(&mut self, trip: &Trip, cell: &Varying) -> bool {
        let graph = &mut self.origin.graph;
        let Change::Gains { amount, modulus } = cell.change else { return false };
        let next = graph.plus(cell.unknown, amount);
        let next = modulus.map_or(next, |by| graph.with_constant(Dyad::Modulo, next, by));
        graph.test(crate::ir::Test::NotZero, next) == trip.repeats
    }

    /// Runs a trip with unknowns in the cells that change.
    fn generalise(&mut self, mut start: State, mut once: State, header: Pc) -> Option<Trip> {
        start.align(&mut once, &mut self.origin).then_some(())?;
        let pairs: Vec<(Id, Id)> = start.cells().zip(once.cells()).collect();
        let mut guesses: Vec<Option<Range>> =
            pairs.into_iter().map(|(a, b)| (a != b).then(|| self.guess_range(a, b))).collect();
        for _ in 0..MAX_ROUNDS {
            let (mark, mut before) = (self.mark(), start.clone());
            for (cell, guess) in before.cells_mut().zip(&guesses) {
                if let Some(range) = *guess {
                    let unknown = Node::Varying(self.origin.graph.len() as u32);
                    *cell = self.origin.graph.bounded(unknown, range);
                }
            }
            let (mut after, repeats) = self.run_trip(&before, header)?;
            // This trip may reach cells that the first did not, and the guesses do not cover those.
            let is_same_shape = before.align(&mut after, &mut self.origin);
            (is_same_shape && before.cells().count() == guesses.len()).then_some(())?;
            let mut is_stable = true;
            for ((old, new), guess) in before.cells().zip(after.cells()).zip(&mut guesses) {
                if !guess.map_or(old == new, |range| self.origin.graph.range(new).is_within(range))
                {
                    (*guess, is_stable) = (Some(Range::ANY), false);
                }
            }
            if !is_stable {
                self.rewind(mark);
                continue;
            }
            let requirements = after.requirements.split_off(start.requirements.len());
            requirements.iter().all(|it| !self.varies(it.0, mark)).then_some(())?;
            let mut cells = Vec::new();
            for ((first, unknown), next) in start.cells().zip(before.cells()).zip(after.cells()) {
                let change =
                    if first == unknown { None } else { Some(self.change_of(unknown, next, mark)) };
                cells.push(change.map(|change| Varying { unknown, next, first, change }));
            }
            return Some(Trip { start, cells, repeats, requirements, mark });
        }
        None
    }

    /// A range that a cell may stay in, if it holds `first` and then `second`.
    fn guess_range(&mut self, first: Id, second: Id) -> Range {
        let graph = &mut self.origin.graph;
        let cell = match *graph.node(second) {
            Node::Dyad(Dyad::Modulo, _, by) => graph.value(by).filter(|&by| by > 1),
            _ => None,
        };
        if let (Some(modulus @ ..=MAX_CELL_MODULUS), Node::Load(_)) = (cell, graph.node(first))
            && is_power_of_two(modulus)
        {
            self.schedule.check(graph, first, Range::new(0, modulus - 1));
        }
        let (both, gain) =
            (graph.range(first).join(graph.range(second)), graph.minus(second, first));
        match cell {
            Some(modulus) => both.join(Range::new(0, modulus - 1)),
            None if both.is_within(Range::BYTE) => Range::BYTE,
            None if both.min >= 0 && graph.value(gain).is_none() => Range::new(both.min, i64::MAX),
            None => Range::ANY,
        }
    }

    /// Whether `id` depends on an unknown made since `mark`.
    pub fn varies(&self, id: Id, mark: Mark) -> bool {
        let (mut pending, mut seen) = (vec![id], rustc_hash::FxHashSet::default());
        while let Some(id) = pending.pop() {
            if mark.graph.precedes(id) && seen.insert(id) {
                match self.origin.graph.node(id) {
                    Node::Varying(_) => return true,
                    node => pending.extend(node.operands()),
                }
            }
        }
        false
    }

    fn change_of(&mut self, unknown: Id, next: Id, mark: Mark) -> Change {
        if !self.varies(next, mark) {
            return Change::Becomes(next);
        }
        let graph = &mut self.origin.graph;
        let (sum, modulus) = match *graph.node(next) {
            Node::Dyad(Dyad::Modulo, sum, by) if graph.value(by) > Some(1) => {
                (sum, graph.value(by))
            }
            _ => (next, None),
        };
        Change::Gains { amount: graph.minus(sum, unknown), modulus }
    }

    /// The value of `id` on the first trip, and what it gains each trip, modulo `modulus` if any.
    fn progression(&mut self, trip: &Trip, id: Id, modulus: Option<i64>) -> Option<(Id, Id)> {
        let Sum { terms, constant } = self.origin.graph.linear(id);
        let (mut first, mut gain) =
            (self.origin.graph.constant(constant), self.origin.graph.constant(0));
        for (term, factor) in terms {
            let start = match trip.find(term) {
                Some(&Varying {
                    first, change: Change::Gains { amount, modulus: own }, ..
                }) if own.is_none_or(|own| modulus.is_some_and(|by| own % by == 0))
                    && !self.varies(amount, trip.mark) =>
                {
                    gain = self.origin.graph.add_scaled(gain, factor, amount);
                    first
                }
                _ if self.varies(term, trip.mark) => return None,
                _ => term,
            };
            first = self.origin.graph.add_scaled(first, factor, start);
        }
        Some((first, gain))
    }

    /// The number of trips, with the checks that it is right. A `guard` must be 0 just for none.
    fn count_trips(&mut self, trip: &Trip, guard: Option<Id>) -> Option<(Id, Vec<(Id, Range)>)> {
        let graph = &mut self.origin.graph;
        let (test, false) = graph.positive(trip.repeats) else { return None };
        let Node::Dyad(Dyad::Equal, a, b) = *graph.node(test) else { return None };
        let (a, modulus) = match (graph.node(a).clone(), graph.value(b)) {
            (Node::Dyad(Dyad::Modulo, inner, by), Some(_)) => (inner, Some(graph.value(by)?)),
            _ => (a, None),
        };
        let distance = graph.minus(a, b);
        let (first, gain) = self.progression(trip, distance, modulus)?;
        let graph = &mut self.origin.graph;
        // The loop ends after the first `n` for which `before + n * stride` is 0.
        let (before, stride) = (graph.minus(first, gain), graph.value(gain).filter(|&it| it != 0)?);
        if let Some(modulus) = modulus {
            (is_power_of_two(modulus) && stride % 2 != 0).then_some(())?;
            let factor = inverse(stride).wrapping_neg() & (modulus - 1);
            let is_guard = guard.map(|it| it == graph.with_constant(Dyad::Modulo, before, modulus));
            let least = i64::from(!is_guard.map_or(Some(false), |is| is.then_some(true))?);
            let beyond_least = graph.affine(factor, before, -least);
            let beyond_least = graph.with_constant(Dyad::Modulo, beyond_least, modulus);
            return Some((graph.affine(1, beyond_least, least), Vec::new()));
        }
        let towards = graph.affine(-stride.signum(), before, 0);
        guard.is_none_or(|guard| guard == before || guard == towards).then_some(())?;
        let wanted = Range::new(guard.is_none().into(), i64::MAX);
        let rest = graph.with_constant(Dyad::Modulo, towards, stride.abs());
        let trips = graph.with_constant(Dyad::Divide, towards, stride.abs());
        Some((trips, vec![(towards, wanted), (rest, Range::ZERO)]))
    }

    /// The value of a cell after one or more `trips`, and whether that is also right for none.
    fn after_trips(
        &mut self,
        trip: &Trip,
        cell: &Varying,
        trips: Id,
        wraps: Option<&Wraps>,
    ) -> Option<(Id, bool)> {
        let (mut amount, modulus) = match cell.change {
            Change::Becomes(value) => return Some((value, false)),
            Change::Gains { amount, modulus } => (amount, modulus),
        };
        let mut total = cell.first;
        if let Some(wraps) = wraps {
            if wraps.unknown == cell.unknown {
                return Some((wraps.last, true));
            }
            let at_bound = self.given(amount, wraps.is_at_bound, true)?;
            amount = self.given(amount, wraps.is_at_bound, false)?;
            let extra = self.origin.graph.minus(at_bound, amount);
            (!self.varies(extra, trip.mark)).then_some(())?;
            let gained = self.origin.graph.dyad(Dyad::Multiply, wraps.count, extra);
            total = self.origin.graph.plus(total, gained);
        }
        let (first, growth) = self.progression(trip, amount, modulus)?;
        let graph = &mut self.origin.graph;
        let fewer = graph.affine(1, trips, -1);
        let twice_pairs = graph.dyad(Dyad::Multiply, trips, fewer);
        let pairs = graph.with_constant(Dyad::Divide, twice_pairs, 2);
        for (count, each) in [(trips, first), (pairs, growth)] {
            let gained = graph.dyad(Dyad::Multiply, count, each);
            total = graph.plus(total, gained);
        }
        let Some(modulus) = modulus else { return Some((total, true)) };
        let is_reduced = graph.range(cell.first).is_within(Range::new(0, modulus - 1));
        Some((graph.with_constant(Dyad::Modulo, total, modulus), is_reduced))
    }
}

/// The inverse of an odd number modulo 2⁶⁴. Each round of Newton's method doubles the right bits.
fn inverse(odd: i64) -> i64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess))))
}
