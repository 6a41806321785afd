//! Which loops a tree goes round more than once before it writes.
//!
//! A tree writes only at its leaves, so trips that follow each other in it share their writes. That
//! pays where writing is most of a trip: in a `walk`, and in a loop that swaps, where a later trip undoes
//! the swap. Such a pair of trips can often be accelerated too.

use super::context::Context;
use super::forecast::Bias;
use super::passes::Pass;
use super::symbolic::{Executor, State};
use super::walk;
use crate::ir::{Loop, Op, Pc};

/// Three times this changed no plan of the benchmarks.
const MAX_SWAPPING_LENGTH: Pc = 40;
/// Three stacks that go round are back after three trips.
const MAX_SWAPPING_TRIPS: usize = 3;

/// Whether to start another trip of `span`, after so many `trips` have led to `state`.
pub fn pays(executor: &Executor<'_>, span: Loop, state: &State, trips: usize) -> bool {
    let context = executor.context;
    (may_pay(context, span) && swaps(context, span, state, trips))
        || (context.allows(Pass::Unrolling).is_ok() && walk::goes_on(executor, span, state, trips))
}

/// Whether the trips of `span` may be many enough.
pub fn may_pay(context: &Context<'_>, span: Loop) -> bool {
    context.allows(Pass::Unrolling).is_ok() && context.forecast.bias(span.end) != Some(Bias::Even)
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
