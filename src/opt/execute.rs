//! Runs straight-line operations on the compile-time machine.

use super::node::{Dyad, Id, Monad, Node, Place};
use super::range::Range;
use super::state::{MAX_OFFSET, State};
use super::trace::Tracer;
use super::tree::Print;
use crate::ir::{Binary, Op, Test};
use esojit_runtime::machine::pool_entry;
use esojit_runtime::number::value::is_small;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// Output waits for the end of a tree, so there must not be much of it.
const MAX_PRINTS: usize = 8;

impl Tracer<'_> {
    /// Applies `op` to `state`. If it cannot, it returns `None` and the state means what it did.
    pub fn execute(&mut self, state: &mut State, op: Op) -> Option<()> {
        let (top, head) = (state.top(), state.head);
        let at = |offset: i8| Place::Tape(head + i32::from(offset));
        match op {
            Op::Step => state.steps = self.origin.graph.affine(1, state.steps, 1),
            Op::Push(number) => self.push_constant(state, number.into())?,
            Op::PushPooled(offset) => {
                let bytes = pool_entry(&self.program.pool, offset as usize);
                let number = (bytes.len() <= 8).then(|| BigInt::from_signed_bytes_le(bytes))?;
                self.push_constant(state, number.to_i64().filter(|&it| is_small(it))?)?;
            }
            Op::Drop => drop(self.pop(state)?),
            Op::DropIfAny if !state.pile(top).cells.is_empty() => drop(self.pop(state)?),
            Op::Duplicate => self.copy(state, top, 0)?,
            Op::Swap => self.swap(state, top, 1)?,
            Op::Rotate(count) => self.rotate(state, count)?,
            Op::Reverse if state.is_whole => state.pile(top).cells.reverse(),
            Op::Reverse => state.is_flipped = !state.is_flipped,
            Op::Unary(operator) => self.change(state, top, |graph, a| graph.unary(operator, a))?,
            Op::Binary(operator) => self.binary(state, operator)?,
            Op::UnaryOnTape(operator) => {
                self.change(state, at(0), |it, a| it.unary(operator, a))?
            }
            Op::Take(offset) => self.transfer(state, at(offset), top)?,
            Op::Give(offset) => self.transfer(state, top, at(offset))?,
            Op::Peek(depth) => self.copy(state, at(0), depth.into())?,
            Op::Height => {
                let (graph, growth) = (&mut self.origin.graph, state.pile(at(0)).growth());
                let before = graph.add(Node::Height(head));
                let height = graph.affine(1, before, growth.into());
                self.push(state, height)?;
            }
            Op::Move(by) if (head + i32::from(by)).abs() <= MAX_OFFSET => {
                state.head += i32::from(by)
            }
            Op::Carry(by) => {
                self.transfer(state, at(0), at(by))?;
                state.head += i32::from(by);
            }
            Op::SwapUnder(depth) => self.swap(state, at(0), depth.into())?,
            Op::Marked => self.change(state, top, |graph, key| graph.monad(Monad::Marked, key))?,
            Op::Load(index) => self.copy(state, Place::Variable(index), 0)?,
            Op::Store(index) => {
                state.reach(&mut self.origin, Place::Variable(index), 1, 0)?;
                state.pile(Place::Variable(index)).cells[0] = self.pop(state)?;
            }
            Op::PrintNumber | Op::PrintByte | Op::PrintConstant(_) => self.print(state, op)?,
            _ => return None,
        }
        Some(())
    }

    pub fn peek(&mut self, state: &mut State) -> Option<Id> {
        state.reach(&mut self.origin, state.top(), 1, 0)?.last().copied()
    }

    pub fn pop(&mut self, state: &mut State) -> Option<Id> {
        state.reach(&mut self.origin, state.top(), 1, 0)?.pop()
    }

    fn push(&mut self, state: &mut State, value: Id) -> Option<()> {
        state.reach(&mut self.origin, state.top(), 0, 1).map(|cells| cells.push(value))
    }

    fn push_constant(&mut self, state: &mut State, value: i64) -> Option<()> {
        let value = self.origin.graph.constant(value);
        self.push(state, value)
    }

    fn copy(&mut self, state: &mut State, from: Place, depth: usize) -> Option<()> {
        let cells = state.reach(&mut self.origin, from, depth + 1, 0)?;
        let value = cells[cells.len() - 1 - depth];
        self.push(state, value)
    }

    fn swap(&mut self, state: &mut State, place: Place, depth: usize) -> Option<()> {
        let cells = state.reach(&mut self.origin, place, depth + 1, 0)?;
        let top = cells.len() - 1;
        cells.swap(top, top - depth);
        Some(())
    }

    fn transfer(&mut self, state: &mut State, from: Place, to: Place) -> Option<()> {
        state.reach(&mut self.origin, to, 0, 1)?;
        let value = state.reach(&mut self.origin, from, 1, 0)?.pop()?;
        state.pile(to).cells.push(value);
        Some(())
    }

    fn change(
        &mut self,
        state: &mut State,
        place: Place,
        change: impl FnOnce(&mut super::graph::Graph, Id) -> Id,
    ) -> Option<()> {
        let top = state.reach(&mut self.origin, place, 1, 0)?.last_mut()?;
        *top = change(&mut self.origin.graph, *top);
        Some(())
    }

    fn rotate(&mut self, state: &mut State, count: i32) -> Option<()> {
        let (top, bottom) = (state.top(), state.bottom());
        if state.is_whole {
            let cells = state.reach(&mut self.origin, top, 1, 0)?;
            let count = count.rem_euclid(cells.len() as i32);
            cells.rotate_right(count as usize);
            return Some(());
        }
        let (from, to) = if count > 0 { (top, bottom) } else { (bottom, top) };
        let count = count.unsigned_abs() as usize;
        state.reach(&mut self.origin, to, 0, count)?;
        let cells = state.reach(&mut self.origin, from, count, 0)?;
        let moved: Vec<Id> = cells.drain(cells.len() - count..).rev().collect();
        state.pile(to).cells.extend(moved);
        Some(())
    }

    fn binary(&mut self, state: &mut State, operator: Binary) -> Option<()> {
        let top = state.top();
        let &[.., a, b] = &state.reach(&mut self.origin, top, 2, 0)?[..] else { return None };
        let graph = &mut self.origin.graph;
        let failure = match operator {
            Binary::Divide | Binary::Modulo => Some(graph.test(Test::Zero, b)),
            Binary::Mingle => {
                let signs = graph.dyad(Dyad::Xor, graph.source_of_sign(a), graph.source_of_sign(b));
                Some(graph.with_constant(Dyad::Less, signs, 0))
            }
            _ => None,
        };
        if let Some(failure) = failure.filter(|&failure| graph.value(failure) != Some(0)) {
            // Code under a condition is computed either way, so it must not be able to trap.
            (self.nesting == 0).then(|| self.require(state, failure, Range::ZERO))??;
        }
        let result = self.origin.graph.binary(operator, a, b);
        let cells = &mut state.pile(top).cells;
        cells.truncate(cells.len() - 2);
        cells.push(result);
        Some(())
    }

    /// Leaves to general code unless `id` lies in `range`.
    pub fn require(&mut self, state: &mut State, id: Id, range: Range) -> Option<()> {
        let known = self.origin.graph.range(id);
        if known.is_within(range) {
            return Some(());
        }
        if self.nesting == 0 {
            return self.schedule.check(&mut self.origin.graph, id, range);
        }
        state.requirements.push((id, range));
        Some(())
    }

    fn print(&mut self, state: &mut State, op: Op) -> Option<()> {
        if self.nesting > 0 || state.prints.len() >= MAX_PRINTS {
            return None;
        }
        let print = match op {
            Op::PrintConstant(byte) => Print::Text(vec![byte]),
            _ => {
                let (id, is_byte) = (self.peek(state)?, op == Op::PrintByte);
                self.require(state, id, if is_byte { Range::BYTE } else { Range::ANY })?;
                self.pop(state)?;
                match (self.origin.graph.value(id), is_byte) {
                    (Some(value), true) => Print::Text(vec![value as u8]),
                    (Some(value), false) => Print::Text(value.to_string().into_bytes()),
                    (None, true) => Print::Byte(id),
                    (None, false) => Print::Number(id),
                }
            }
        };
        match (state.prints.last_mut(), print) {
            (Some(Print::Text(text)), Print::Text(more)) => text.extend(more),
            (_, print) => state.prints.push(print),
        }
        Some(())
    }
}
