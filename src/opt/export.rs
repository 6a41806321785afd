//! What is known after a leaf, for the labels that it leads to.

use super::facts::{Column, Facts, end_index};
use super::node::Place;
use super::range::Range;
use super::state::State;
use super::trace::Tracer;
use super::tree::{Action, Leaf, Next};
use crate::ir::Op;
use esojit_runtime::character::INVALID_BYTE;

const CHARACTER: Range = Range::new(0, INVALID_BYTE as i64 + 255);

impl Tracer<'_> {
    /// Adds the edges of `leaf`, which commits `state`.
    pub fn export(&mut self, state: &State, leaf: &Leaf) {
        if let Next::Branch(bit, targets) = leaf.next {
            for (target, truth) in targets.into_iter().zip([1, 0]) {
                let mark = self.mark();
                self.origin.graph.assume(bit, Range::just(truth));
                self.edges.push((target, self.facts_after(state, None)));
                self.rewind(mark);
            }
            return;
        }
        let facts = self.facts_after(state, leaf.action);
        let mut targets = leaf.next.targets();
        if let Some(last) = targets.pop() {
            self.edges.extend(targets.into_iter().map(|target| (target, facts.clone())));
            self.edges.push((last, facts));
        }
    }

    fn facts_after(&self, state: &State, action: Option<Action>) -> Facts {
        let (before, graph) = (self.origin.facts, &self.origin.graph);
        let mut facts = before.clone();
        let depth = before.depth.meet(Range::new(state.needed_depth() as i64, i64::MAX));
        facts.depth = depth;
        if state.is_whole {
            (facts.ends, facts.middle) = (Default::default(), Range::EMPTY);
        }
        // A change at one end of a short stack can reach what the other end lists.
        for (end, other) in facts.ends.iter_mut().zip([Place::Low, Place::High]) {
            let safe = depth.min as usize - state.get(other).map_or(0, |pile| pile.pulled);
            facts.middle = end.drain(safe.min(end.len())..).fold(facts.middle, Range::join);
        }
        for (place, pile) in &state.piles {
            let cells = pile.cells.iter().rev().map(|&id| graph.range(id).meet(before.ambient));
            let renew = |old: &[Range]| {
                cells.clone().chain(old.iter().copied().skip(pile.pulled)).collect::<Vec<Range>>()
            };
            match *place {
                Place::High | Place::Low => {
                    let end = &mut facts.ends[end_index(*place)];
                    *end = renew(end);
                    facts.depth = facts.depth.shift(pile.growth().into());
                }
                Place::Tape(offset) => {
                    let Column { listed, rest } = before.column(offset);
                    facts.tape.insert(offset, Column { listed: renew(&listed), rest });
                }
                Place::Variable(index) => facts.variables.extend(cells.map(|range| (index, range))),
            }
        }
        if state.head != 0 {
            facts.tape = facts.tape.into_iter().map(|(at, it)| (at - state.head, it)).collect();
        }
        if let Some(action) = action {
            apply(&mut facts, action, state.top());
        }
        facts.trim();
        facts
    }
}

fn apply(facts: &mut Facts, action: Action, top: Place) {
    let (ambient, stack) = (facts.ambient, facts.column(0).hull());
    let mut fill_stack = |range: Range| drop(facts.tape.insert(0, Column::all(range)));
    let op = match action {
        Action::Call { op, .. } => op,
        Action::Toggle(_) => return,
        Action::ExchangeKeyed(_) => return fill_stack(ambient),
        Action::Exchange(a, b) => {
            let swapped = [(a, facts.column(b)), (b, facts.column(a))];
            return facts.tape.extend(swapped);
        }
    };
    match op {
        Op::PrintPooled(_) | Op::PrintWork | Op::PrintTape { .. } | Op::PrintState => {}
        Op::ReverseRun | Op::ReverseAll => fill_stack(stack),
        Op::ReadTape { as_numbers: false } => fill_stack(stack.join(Range::new(-1, 255))),
        Op::ReadTape { as_numbers: true } => fill_stack(ambient),
        Op::ReadState => {
            fill_stack(ambient);
            facts.variables.clear();
        }
        Op::ReadNumber { .. } | Op::PushPooled(_) => push(facts, top, ambient),
        Op::Random => {
            pop(facts, top);
            push(
                facts,
                top,
                if ambient == Range::SMALL { ambient.meet(Range::NATURAL) } else { ambient },
            );
        }
        Op::DumpTape(_) => pop(facts, top),
        Op::Rotate(_) => {
            let depth = facts.depth;
            facts.shuffle_work(Range::EMPTY);
            facts.depth = depth;
        }
        Op::DropIfAny | Op::PrintCharacter => facts.shuffle_work(Range::EMPTY),
        Op::ReadLine => {
            let least = facts.depth.min;
            facts.shuffle_work(Range::BYTE);
            facts.depth.min = least;
        }
        Op::ReadCharacters(_) | Op::FillTemplate(_) => facts.shuffle_work(CHARACTER),
        // A nested program may do anything, but leaves its scratch space empty.
        _ => *facts = Facts { depth: facts.depth, ..Facts::unknown(ambient) },
    }
}

fn push(facts: &mut Facts, top: Place, value: Range) {
    facts.ends[end_index(top)].insert(0, value);
    facts.depth = facts.depth.shift(1);
}

fn pop(facts: &mut Facts, top: Place) {
    // Not every pop fails on an empty stack, so one that may be empty may still be.
    facts.depth = facts.depth.shift(-1).join(Range::ZERO.meet(facts.depth)).meet(Range::NATURAL);
    let (near, far) = (end_index(top), 1 - end_index(top));
    if !facts.ends[near].is_empty() {
        facts.ends[near].remove(0);
    }
    let safe = facts.ends[far].len().min(facts.depth.min as usize);
    facts.middle = facts.ends[far].drain(safe..).fold(facts.middle, Range::join);
}
