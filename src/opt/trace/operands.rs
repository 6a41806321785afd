//! Guards that operands are of the usual kind, where that makes their operation cheaper.

use crate::ir::{Binary, Op, Pc, Profile, Range};
use crate::opt::forecast::Bias;
use crate::opt::symbolic::{Executor, State, Style};
use crate::opt::value::{BinaryOp, Graph, Id, Node, is_power_of_two};

/// Prepares for the operation at `pc`.
pub fn narrow_operands(executor: &mut Executor<'_>, state: &mut State, pc: Pc) {
    match executor.context.program.ops[pc as usize] {
        Op::Binary(Binary::Multiply) => narrow_factors(executor, state, pc),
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
    if context.forecast.bias(pc) == Some(Bias::Always(false))
        && let [Ok(a), Ok(b)] = [0, 1].map(|depth| executor.peek_at(state, state.top(), depth))
        && [a, b].iter().all(|&id| is_worth_guarding(&executor.graph, id))
        && !executor.graph.range(a).multiply(executor.graph.range(b)).is_small()
    {
        context.pruned.borrow_mut().insert(pc, false);
        // A guard that can never pass is left out.
        let _ = [a, b].map(|id| executor.compute_within(id, Profile::NARROW));
    }
}
