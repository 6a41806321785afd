//! *Walks*: short loops that turn the work stack on each trip. The best code depends on the stack's depth.
//!
//! | Stack | Code |
//! | --- | --- |
//! | Deep | A ring. The tree is one trip, and the code generator repeats it under one check |
//! | Shallow | A queue, since a ring would always be at its end. The tree holds a few trips, which share their writes |
//! | Small enough to be held whole | A queue as well, or each trip would write every value |

use super::context::Context;
use super::forecast::Bias;
use super::plan::Label;
use super::plan::tree::{End, Next};
use super::symbolic::{Executor, State};
use super::unroll::may_pay;
use super::value::Place;
use crate::ir::{Loop, Op, Pc};

/// A longer trip has enough other work to hide what a walk saves.
const MAX_LENGTH: Pc = 32;
/// The length of a *scan*, which does nothing but turn the stack and test its top.
const MAX_SCAN_LENGTH: Pc = 4;
/// From this depth on, a ring is at its end seldom enough to beat a queue, and has room for all trips.
const DEEP: usize = 256;
/// The most instructions in all the trips of a ring label, and how far they may turn the ring.
const MAX_RING_SIZE: usize = 192;
const MAX_RING_TURN: usize = 48;
const MAX_QUEUE_TRIPS: usize = 4;
/// A queue pays once this many values lie beyond those that a trip turns.
const MIN_UNTOUCHED: usize = 4;

fn is_short(Loop { header, end }: Loop) -> bool {
    end - header < MAX_LENGTH
}

fn is_scan(Loop { header, end }: Loop) -> bool {
    end - header < MAX_SCAN_LENGTH
}

/// Whether the work stack was seen to be deep, if it was seen at all.
pub fn is_deep(context: &Context<'_>) -> Option<bool> {
    context.forecast.depth.map(|depth| depth >= DEEP)
}

/// Whether `span` is a walk, if its trips so far have led to `state`.
pub fn is_walk(span: Loop, state: &State) -> bool {
    let [top, bottom] =
        [state.top(), state.bottom()].map(|end| state.get(end).map_or(0, |it| it.growth()));
    is_short(span) && top != 0 && top == -bottom
}

/// Whether the label at `header` heads a walk that leaves most of a stack of this `depth` alone.
pub fn wants_queue(context: &Context<'_>, header: Pc, depth: usize) -> bool {
    let span = context.loops.end(header).map(|end| Loop { header, end });
    let Some(Loop { end, .. }) = span.filter(|&span| is_short(span)) else { return false };
    let (mut turn, mut travel) = (0, 0);
    for op in &context.program.ops[header as usize..end as usize] {
        match *op {
            Op::Rotate(count) => (turn, travel) = (turn + count, travel + count.unsigned_abs()),
            Op::Jump(_) | Op::JumpIf(..) | Op::Switch(_) | Op::Reverse => return false,
            _ => {}
        }
    }
    turn != 0 && 2 * travel as usize + MIN_UNTOUCHED <= depth
}

/// Whether a tree should take another trip of a queue, after so many `trips` have led to `state`.
pub fn goes_on(executor: &Executor<'_>, span: Loop, state: &State, trips: usize) -> bool {
    // A stack that was seen may shrink, and the tree would then be left each time.
    let depth = match (executor.facts.whole_depth(), executor.context.forecast.depth) {
        (Some(depth), _) => depth,
        (None, Some(seen @ ..DEEP)) => seen / 2,
        (None, _) => return false,
    };
    is_walk(span, state)
        && trips < MAX_QUEUE_TRIPS
        && (is_scan(span)
            || (span.end - span.header < MAX_LENGTH / 2 && may_pay(executor.context, span)))
        && state.needed_depth().div_ceil(trips) * (trips + 1) <= depth
}

/// How many times the code of a ring label is to hold its tree.
pub fn ring_trips(context: &Context<'_>, label: &Label) -> usize {
    let header = label.key.pc;
    let (End::Leaf(leaf), Some(end)) = (&label.tree.end, context.loops.end(header)) else {
        return 1;
    };
    let (span, turn) = (Loop { header, end }, leaf.growth_of(Place::High).unsigned_abs() as usize);
    let comes_back = matches!(leaf.next, Next::Branch(_, [a, b]) if a == label.key && b != a);
    let pays = is_short(span) && is_deep(context) == Some(true) && may_pay(context, span);
    if !comes_back || !pays || turn == 0 || leaf.may_call() {
        return 1;
    }
    (MAX_RING_SIZE / label.tree.size()).min(MAX_RING_TURN / turn).max(1)
}

/// Whether `label` is a walk that is likely to go on for long enough to pay for making a ring.
pub fn wants_ring(context: &Context<'_>, label: &Label) -> bool {
    let is_long = |end: Pc| {
        is_scan(Loop { header: label.key.pc, end })
            || context.forecast.bias(end) == Some(Bias::Mostly(true))
    };
    context.loops.end(label.key.pc).is_some_and(is_long) && ring_trips(context, label) > 1
}
