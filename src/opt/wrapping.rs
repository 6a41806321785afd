//! Closed forms for a counter that steps to a bound and then starts again, and for the cells that
//! gain something each time it does. This is how a machine without division divides.

use super::closed_form::Trip;
use super::node::{Dyad, Id, Node};
use super::range::Range;
use super::trace::Tracer;

const BUDGET: u32 = 64;

/// What such a counter has done after all trips.
pub struct Wraps {
    /// The unknown of the counter.
    pub unknown: Id,
    /// 1 on a trip that finds the counter at its bound.
    pub is_at_bound: Id,
    /// On how many trips that was so.
    pub count: Id,
    pub last: Id,
    /// That the counter starts again on the side of the bound that it came from.
    pub check: (Id, Range),
}

impl Tracer<'_> {
    /// The first cell of `trip` that is such a counter.
    pub fn find_wraps(&mut self, trip: &Trip, trips: Id) -> Option<Wraps> {
        trip.cells.iter().flatten().find_map(|cell| {
            let graph = &self.origin.graph;
            let (is_at_bound, bound) =
                graph.node(cell.next).operands().into_iter().find_map(|id| {
                    let Node::Dyad(Dyad::Equal, a, b) = *graph.node(id) else { return None };
                    [(a, b), (b, a)]
                        .into_iter()
                        .find(|it| it.0 == cell.unknown)
                        .map(|it| (id, it.1))
                })?;
            let stepped = self.given(cell.next, is_at_bound, false)?;
            let wrapped = self.given(cell.next, is_at_bound, true)?;
            let graph = &mut self.origin.graph;
            let restart = graph.substitute(wrapped, &[(cell.unknown, bound)], &mut { BUDGET })?;
            let stride = graph.minus(stepped, cell.unknown);
            let stride = graph.value(stride).filter(|stride| stride.abs() == 1)?;
            if self.varies(bound, trip.mark) || self.varies(restart, trip.mark) {
                return None;
            }

            let graph = &mut self.origin.graph;
            let [ahead, span] = [cell.first, restart].map(|value| {
                let gap = graph.minus(bound, value);
                graph.affine(stride, gap, 0)
            });
            // The divisor must be positive even where this code is not reached.
            let (one, period) = (graph.constant(1), graph.affine(1, span, 1));
            let is_invalid = graph.with_constant(Dyad::Less, span, 0);
            let period = graph.select(is_invalid, one, period);
            let left = graph.minus(ahead, trips);
            let [is_behind, is_passed] =
                [ahead, left].map(|it| graph.with_constant(Dyad::Less, it, 0));
            let is_ahead = graph.not(is_behind);
            let has_wrapped = graph.dyad(Dyad::And, is_ahead, is_passed);
            let (rest, periods) =
                (graph.dyad(Dyad::Modulo, left, period), graph.dyad(Dyad::Divide, left, period));
            let (zero, count) = (graph.constant(0), graph.affine(-1, periods, 0));
            let (left, count) =
                (graph.select(has_wrapped, rest, left), graph.select(has_wrapped, count, zero));
            let last = graph.add_scaled(bound, -stride, left);
            Some(Wraps {
                unknown: cell.unknown,
                is_at_bound,
                count,
                last,
                check: (span, Range::NATURAL),
            })
        })
    }

    /// `id` where `bit` has the value `truth`.
    pub fn given(&mut self, id: Id, bit: Id, truth: bool) -> Option<Id> {
        let truth = self.origin.graph.constant(truth.into());
        self.origin.graph.substitute(id, &[(bit, truth)], &mut { BUDGET })
    }
}
