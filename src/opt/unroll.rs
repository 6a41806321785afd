//! Which loops a tree goes round more than once before it writes.
//!
//! A tree writes only at its leaves, so trips that follow each other in it share their writes. That
//! pays where writing is most of a trip: in a *scan*, which only turns the work stack, and in a loop
//! that swaps, where a later trip undoes the swap. Such a pair of trips can often be accelerated too.

use super::context::Context;
use super::forecast::Bias;
use super::passes::Pass;
use super::symbolic::State;
use crate::ir::{Loop, Op, Pc};

/// Unrolling loops four times as long was level.
const MAX_SCAN_LENGTH: Pc = 4;
/// With 2, SelfInt takes 1.2 times as long, and 8 was level.
const SCAN_TRIPS: usize = 4;
/// The trips of a scan need a stack that is deeper than they turn it, and a ring needs twice that.
const MAX_TURN: usize = 96;
const MIN_DEPTH: usize = 8 * MAX_TURN;
/// Three times this changed no plan of the benchmarks.
const MAX_SWAPPING_LENGTH: Pc = 40;
/// Three stacks that go round are back after three trips.
const MAX_SWAPPING_TRIPS: usize = 3;

/// Whether to start another trip of `span`, after so many `trips` have led to `state`.
pub fn pays(context: &Context<'_>, span: Loop, state: &State, trips: usize) -> bool {
    context.allows(Pass::Unrolling).is_ok()
        && context.forecast.bias(span.end) != Some(Bias::Even)
        && (scans(context, span, state, trips) || swaps(context, span, state, trips))
}

fn scans(context: &Context<'_>, span: Loop, state: &State, trips: usize) -> bool {
    let [top, bottom] =
        [state.top(), state.bottom()].map(|end| state.get(end).map_or(0, |it| it.growth()));
    span.end - span.header < MAX_SCAN_LENGTH
        && trips < SCAN_TRIPS
        && top == -bottom
        && (1..=MAX_TURN / SCAN_TRIPS).contains(&(top.unsigned_abs() as usize / trips))
        && context.forecast.depth >= MIN_DEPTH
}

fn swaps(context: &Context<'_>, Loop { header, end }: Loop, state: &State, trips: usize) -> bool {
    let body = &context.program.ops[header as usize..end as usize];
    let swaps_values = || trips == 1 && body.iter().any(|op| matches!(op, Op::SwapUnder(_)));
    end - header < MAX_SWAPPING_LENGTH * (1 + Pc::from(context.program.counts_steps))
        && trips < MAX_SWAPPING_TRIPS
        && state.head == 0
        && state.windows.iter().all(|window| window.growth() == 0)
        && (!state.moved.is_empty() || swaps_values())
}
