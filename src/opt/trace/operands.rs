//! Guards that operands are of the usual kind, where that makes their operation cheaper.

use crate::ir::{Binary, Op, Pc, Profile, Range};
use crate::opt::forecast::Bias;
use crate::opt::symbolic::{Executor, State, Style};
use crate::opt::value::{BinaryOp, Graph, Id, Node, is_power_of_two};

/// Prepares for the operation at `pc`.
pub fn narrow_operands(executor: &mut Executor<'_>, state: &mut State, pc: Pc) {
    match executor.context.program.ops[pc as usize] {
        Op::Binary(Binary::Multiply) => narrow_factors(executor, state, pc),
        Op::Binary(Binary::Divide | Binary::Modulo) => {
            keep_dividend_natural(executor, state, pc);
            keep_operands_natural(executor, state, pc);
        }
        _ => {}
    }
}

/// Guards that the factors of the product at `pc` are narrow, if they always have been. Neither the
/// product nor a sum of a few such can then overflow.
fn narrow_factors(executor: &mut Executor<'_>, state: &mut State, pc: Pc) {
    let context = executor.context;
    // A product is often an "and", and then a quotient is only compared with 0, and never computed.
    let is_worth_guarding = |graph: &Graph, id: Id| match *graph.node(id) {
        Node::Binary(BinaryOp::Divide, _, by) => graph.value(by).is_some(),
        _ => graph.value(id).is_none(),
    };
    let is_pruned = context.forecast.bias(pc) == Some(Bias::Always(false));
    if (is_pruned || context.forecast.likely_narrow.contains(&pc))
        && let [Ok(a), Ok(b)] = [0, 1].map(|depth| executor.peek_at(state, state.top(), depth))
        && [a, b].iter().all(|&id| is_worth_guarding(&executor.graph, id))
        && !executor.graph.range(a).multiply(executor.graph.range(b)).is_small()
        // A built program cannot plan again, but it has a variant that does not speculate.
        && (is_pruned || context.speculate())
    {
        context.pruned.borrow_mut().extend(is_pruned.then_some((pc, false)));
        // A guard that can never pass is left out.
        let _ = [a, b].map(|id| executor.compute_within(id, Profile::NARROW));
    }
}

/// Speculates that what the operation at `pc` divides by a constant is not negative. A quotient then needs
/// no correction for its sign, and nor does the next one in a loop over digits.
fn keep_dividend_natural(executor: &mut Executor<'_>, state: &mut State, pc: Pc) {
    let context = executor.context;
    if executor.style == Style::Words
        && let [Ok(by), Ok(a)] = [0, 1].map(|depth| executor.peek_at(state, state.top(), depth))
        && executor.graph.value(by).is_some_and(|by| by > 0 && !is_power_of_two(by))
        && let Range { min: ..0, max: max @ 0.. } = executor.graph.range(a)
        && context.forecast.is_rare(pc).unwrap_or_else(|| !subtracts(&executor.graph, a))
        && context.loops.enclose(pc)
        && !context.forecast.is_under_one_in(super::LUKEWARM, pc)
        && context.speculate()
    {
        // A small number plus a constant is likely to be stored, and the same guard can see to that.
        let is_nearly_small = max <= Range::SMALL.max + i64::from(i32::MAX);
        let wanted = Range::new(0, if is_nearly_small { Range::SMALL.max } else { i64::MAX });
        let _ = executor.compute_within(a, wanted);
    }
}

/// The same for both operands, where the divisor is no constant. An unsigned division then serves.
fn keep_operands_natural(executor: &mut Executor<'_>, state: &mut State, pc: Pc) {
    let context = executor.context;
    if executor.style == Style::Words
        && let [Ok(by), Ok(a)] = [0, 1].map(|depth| executor.peek_at(state, state.top(), depth))
        && let graph = &executor.graph
        && graph.value(by).is_none()
        && let Range { min: ..0, .. } = graph.range(a).join(graph.range(by))
        && (graph.range(a).max >= 0 && graph.range(by).max > 0)
        && context.forecast.is_rare(pc).unwrap_or(!subtracts(graph, a) && !subtracts(graph, by))
        && context.loops.enclose(pc)
        && context.speculate()
    {
        for (id, least) in [(a, 0), (by, 1)] {
            let _ = executor.compute_within(id, Range::new(least, Range::SMALL.max));
        }
    }
}

/// Whether `id` is a difference. Programs divide those in order to compare.
fn subtracts(graph: &Graph, id: Id) -> bool {
    matches!(graph.node(id), Node::Sum(sum) if sum.subtracts() || sum.constant < 0)
}
