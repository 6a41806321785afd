//! Which loops go round more than once in their code.
//!
//! A tree writes only at its leaves, so trips that follow each other in it share their writes. That
//! pays in a loop that swaps, where a later trip undoes the swap. Such a pair of trips can often be
//! accelerated too.
//!
//! A *walk* is a short loop that turns the work stack. In a ring its trips have only a check and a move
//! of the top to share, so its tree is one trip, which the code generator repeats.

use super::context::Context;
use super::forecast::Bias;
use super::passes::Pass;
use super::plan::Label;
use super::plan::tree::{End, Next};
use super::symbolic::State;
use super::value::Place;
use crate::ir::{Loop, Op, Pc};

/// Walks half as long were level.
const MAX_WALK_LENGTH: Pc = 32;
/// The most instructions in all the trips of a walk, and how far they may turn the ring.
const MAX_WALK_SIZE: usize = 192;
const MAX_TURN: usize = 48;
/// With 4, SelfInt takes 1.1 times as long.
const MAX_WALK_TRIPS: usize = 16;
/// A ring needs a stack twice as deep as its margin, which must cover those trips.
const MIN_DEPTH: usize = 16 * MAX_TURN;
/// Three times this changed no plan of the benchmarks.
const MAX_SWAPPING_LENGTH: Pc = 40;
/// Three stacks that go round are back after three trips.
const MAX_SWAPPING_TRIPS: usize = 3;

/// Whether to start another trip of `span`, after so many `trips` have led to `state`.
pub fn pays(context: &Context<'_>, span: Loop, state: &State, trips: usize) -> bool {
    may_pay(context, span) && swaps(context, span, state, trips)
}

fn may_pay(context: &Context<'_>, span: Loop) -> bool {
    context.allows(Pass::Unrolling).is_ok() && context.forecast.bias(span.end) != Some(Bias::Even)
}

/// Whether a trip of `span` that leads to `state` is one of a walk.
pub fn is_walk(context: &Context<'_>, span: Loop, state: &State) -> bool {
    let [top, bottom] =
        [state.top(), state.bottom()].map(|end| state.get(end).map_or(0, |it| it.growth()));
    top != 0 && top == -bottom && may_walk(context, span)
}

fn may_walk(context: &Context<'_>, span: Loop) -> bool {
    span.end - span.header < MAX_WALK_LENGTH
        && context.forecast.depth >= MIN_DEPTH
        && may_pay(context, span)
}

/// How many times the code of a ring label is to hold its tree.
pub fn trips(context: &Context<'_>, label: &Label) -> usize {
    let header = label.key.pc;
    let (End::Leaf(leaf), Some(end)) = (&label.tree.end, context.loops.end(header)) else {
        return 1;
    };
    let comes_back = matches!(leaf.next, Next::Branch(_, [a, b]) if a == label.key && b != a);
    let turn = leaf.growth_of(Place::High).unsigned_abs() as usize;
    if !comes_back || turn == 0 || leaf.may_call() || !may_walk(context, Loop { header, end }) {
        return 1;
    }
    (MAX_WALK_SIZE / label.tree.size()).min(MAX_TURN / turn).clamp(1, MAX_WALK_TRIPS)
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
