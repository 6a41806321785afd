//! If-conversion where one way leaves a stack lower than the other, as when a command pushes or pops.
//!
//! The lower way is given the other's cells under its top, so that the two can be merged. The leaf writes them
//! all, and then takes that *surplus* off again if that way was the one taken. Nothing more can be done to such a
//! stack at compile time, so the tree ends after the command.

use super::Jump;
use crate::ir::{Op, Pc};
use crate::opt::plan::tree::Surplus;
use crate::opt::symbolic::{Executor, State};
use crate::opt::value::{Place, Stack};

/// Evens out the way that takes `jump` and the other, which have met at `join`, if that is possible and pays.
pub fn even_heights(
    executor: &mut Executor<'_>,
    [taken, fallen]: [&mut State; 2],
    jump: Jump,
    join: Pc,
) -> Option<()> {
    // A surplus is dropped unseen, so it must hold no big number.
    let is_possible = executor.context.program.keeps_heights && executor.facts.ambient.is_small();
    (is_possible && taken.surplus.or(fallen.surplus).is_none()).then_some(())?;
    executor.pull_alike(taken, fallen);
    let mut pairs = taken.windows.iter().zip(&fallen.windows);
    let (a, b) = pairs.find(|(a, b)| a.growth() != b.growth())?;
    let (place, gap) = (a.place, b.growth() - a.growth());
    // A computed stack is seldom in the cache, and a branch spares it the load from under its top.
    let Place::Stack(stack @ (Stack::Tape(_) | Stack::Keyed(_))) = place else { return None };
    (can_end_at(executor, taken, join) && executor.context.is_erratic(jump.pc)).then_some(())?;

    let graph = &mut executor.graph;
    let (is_lower, lower, higher) =
        if gap > 0 { (jump.bit, taken, fallen) } else { (graph.not(jump.bit), fallen, taken) };
    let (cells, more) = (&mut lower.window(place).cells, &higher.window(place).cells);
    let top = cells.pop()?;
    cells.extend_from_slice(&more[cells.len()..more.len() - 1]);
    cells.push(top);
    let surplus = Some(Surplus { stack, count: graph.affine(gap.abs().into(), is_lower, 0) });
    (lower.surplus, higher.surplus) = (surplus, surplus);
    Some(())
}

/// Whether every stack is at its key, or the one under the head is about to be swapped back.
fn can_end_at(executor: &Executor<'_>, state: &State, pc: Pc) -> bool {
    let mut ahead = executor.context.program.ops[pc as usize..].iter();
    state.open_swaps == 0
        || ahead.find(|&&op| op != Op::Step && !op.only_computes()) == Some(&Op::ExchangeKeyed)
}
