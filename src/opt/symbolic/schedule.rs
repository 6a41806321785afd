//! Decides which nodes are computed, in what order, and which guards make a word enough for them.
//!
//! Guards are as late and as few as ranges allow. A value is guarded when it is stored or when an
//! operation on it could leave the word, and not at all on its way to a remainder by a power of two.
//! `boxed` has the other way to compute, which needs no guards.

use crate::ir::Range;
use crate::opt::plan::tree::Inst;
use crate::opt::reason::{Reason, Result};
use crate::opt::value::{BinaryOp, Graph, Id, Node, Sum, Term, is_power_of_two};
use std::ops::RangeInclusive;

/// Room for what later code may add to a sum.
const LEEWAY: i64 = 1 << 16;
/// A number in this range is small if its low word is.
const NEVER_WRAPS_TO_SMALL: RangeInclusive<i128> = -(3 << 62)..=(3 << 62) - 1;
/// Operands in this range mingle to a small number.
pub(super) const HALF_WORD: Range = Range::new(i32::MIN as i64, i32::MAX as i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    /// The low 64 bits are right.
    Wrapped,
    Exact,
}

/// That a node lies in a range.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    pub id: Id,
    pub range: Range,
}

/// The instructions so far.
#[derive(Default)]
pub struct Schedule {
    /// Since the last fork.
    pub insts: Vec<Inst>,
    /// What each guard and each fork since the root has found.
    pub premises: Vec<Guard>,
    /// By the number of each node.
    computed: Vec<Option<Precision>>,
    history: Vec<(Id, Option<Precision>)>,
}

/// A moment in the life of a schedule.
#[derive(Clone, Copy)]
pub struct Moment {
    insts: usize,
    premises: usize,
    history: usize,
}

impl Schedule {
    pub fn moment(&self) -> Moment {
        Moment {
            insts: self.insts.len(),
            premises: self.premises.len(),
            history: self.history.len(),
        }
    }

    pub fn rewind(&mut self, moment: Moment) {
        self.insts.truncate(moment.insts);
        self.premises.truncate(moment.premises);
        for (id, before) in self.history.drain(moment.history..).rev() {
            self.computed[id.0 as usize] = before;
        }
    }

    /// Whether the register `id` is defined.
    pub fn has(&self, id: Id) -> bool {
        self.precision(id).is_some()
    }

    fn precision(&self, id: Id) -> Option<Precision> {
        *self.computed.get(id.0 as usize)?
    }

    fn define(&mut self, id: Id, precision: Precision) {
        let index = id.0 as usize;
        if self.computed.len() <= index {
            self.computed.resize(2 * index + 1, None);
        }
        self.history.push((id, self.computed[index].replace(precision)));
    }

    /// Adds an instruction whose result, if it has one, is exact.
    pub(super) fn push(&mut self, inst: Inst) {
        if let Some(id) = inst.result() {
            self.define(id, Precision::Exact);
        }
        self.insts.push(inst);
    }

    /// Computes `node` from its operands' registers, into the register `id`.
    pub(super) fn emit(&mut self, graph: &Graph, id: Id, node: Node) {
        let ids = node.operands();
        let operands = [0, 1].map(|index| ids.get(index).map_or(Range::ANY, |&id| graph.range(id)));
        self.push(Inst::Compute { id, node, operands });
    }

    /// Computes `id` in a word, and guards that it lies in `wanted`.
    pub(super) fn word_within(&mut self, graph: &mut Graph, id: Id, wanted: Range) -> Result<()> {
        match graph.node(id) {
            // The word of a big number fails such a guard too.
            Node::Load(_) if wanted.is_small() && graph.value(id).is_none() => {
                self.fetch(graph, id)
            }
            // Numbers differ if their low words do, so that guard needs no others against overflow.
            &Node::Binary(BinaryOp::Equal, a, b)
                if wanted == Range::ZERO
                    && !self.has(id)
                    && graph.value(id).is_none()
                    && matches!(graph.node(a), Node::Sum(_)) =>
            {
                [a, b].iter().try_for_each(|&it| self.compute(graph, it, Precision::Wrapped))?;
                self.emit(graph, id, Node::Binary(BinaryOp::Equal, a, b));
            }
            _ => self.compute(graph, id, Precision::Exact)?,
        }
        self.guard(graph, id, id, wanted)
    }

    /// Guards that `id`, which is in `register`, lies in `wanted`.
    pub(super) fn guard(
        &mut self,
        graph: &mut Graph,
        id: Id,
        register: Id,
        wanted: Range,
    ) -> Result<()> {
        let known = graph.range(id);
        Reason::NeverPasses.unless(!known.meet(wanted).is_empty())?;
        if !known.is_within(wanted) {
            self.push_guard(graph, id, register, known, wanted);
        }
        Ok(())
    }

    fn push_guard(&mut self, graph: &mut Graph, id: Id, register: Id, known: Range, wanted: Range) {
        self.insts.push(Inst::Guard { id: register, known, wanted });
        self.premises.push(Guard { id, range: wanted });
        graph.narrow_operands(id, wanted);
    }

    /// Fetches the word of a load without looking at it, so that it may be a big number's.
    pub(super) fn fetch(&mut self, graph: &Graph, id: Id) {
        if !self.has(id) {
            self.push(Inst::Compute {
                id,
                node: graph.node(id).clone(),
                operands: [Range::ANY; 2],
            });
        }
    }

    fn compute(&mut self, graph: &mut Graph, id: Id, precision: Precision) -> Result<()> {
        let is_done = self.precision(id) >= Some(precision);
        match (graph.node(id).clone(), graph.value(id)) {
            (_, Some(value)) if !is_done => {
                self.emit(graph, id, Node::Constant(value));
            }
            (Node::Load(_), _) => {
                self.fetch(graph, id);
                self.guard(graph, id, id, Range::SMALL)?;
            }
            _ if is_done => {}
            (node @ (Node::Sum(_) | Node::Binary(BinaryOp::Multiply, ..)), _) => {
                node.operands().iter().try_for_each(|&it| self.compute(graph, it, precision))?;
                let mut may_wrap = false;
                match (&node, precision) {
                    (Node::Sum(sum), Precision::Exact) => {
                        may_wrap = self.bound_terms(graph, id, sum)?
                    }
                    (&Node::Binary(_, a, b), Precision::Exact)
                        if !graph.range(a).multiply(graph.range(b)).is_bounded() =>
                    {
                        self.push(Inst::CheckedMultiply { id, factors: [a, b] });
                        return Ok(());
                    }
                    _ => {}
                }
                // A word that was right but for wrapping may now be known not to have wrapped.
                if !self.has(id) {
                    self.emit(graph, id, node);
                }
                self.define(id, precision);
                if may_wrap {
                    // What is known of the sum does not hold of a word that has wrapped.
                    self.push_guard(graph, id, id, Range::ANY, Range::SMALL);
                }
                graph.refresh(id);
            }
            (node, _) => {
                self.prepare_operands(graph, &node)?;
                self.emit(graph, id, node);
                graph.refresh(id);
            }
        }
        Ok(())
    }

    fn prepare_operands(&mut self, graph: &mut Graph, node: &Node) -> Result<()> {
        let wanted = match *node {
            // A word compares rightly with a small number, even if it stands for a big one.
            Node::Binary(BinaryOp::Equal | BinaryOp::Less, a, b)
                if matches!(graph.node(a), Node::Load(_)) && graph.range(b).is_small() =>
            {
                self.fetch(graph, a);
                return self.compute(graph, b, Precision::Exact);
            }
            // Along a chain of choices, the operands of every test would else wait in registers.
            Node::Select(test, a, b) => {
                let order = [a.max(b), a.min(b), test];
                return order.iter().try_for_each(|&it| self.word_within(graph, it, Range::ANY));
            }
            Node::Binary(BinaryOp::Modulo, a, b) if graph.value(b).is_some_and(is_power_of_two) => {
                self.compute(graph, a, Precision::Wrapped)?;
                return self.compute(graph, b, Precision::Exact);
            }
            Node::Binary(BinaryOp::Divide | BinaryOp::Modulo, _, b) if graph.value(b) > Some(0) => {
                Range::ANY
            }
            Node::Binary(BinaryOp::Divide | BinaryOp::Modulo, ..) | Node::Unary(..) => Range::SMALL,
            Node::Binary(BinaryOp::Mingle, ..) => HALF_WORD,
            _ => Range::ANY,
        };
        node.operands().iter().try_for_each(|&operand| self.word_within(graph, operand, wanted))
    }

    /// Guards terms until their sum must fit in a word, or is at least too near for a word that has
    /// wrapped to look small. Says whether it may wrap.
    fn bound_terms(&mut self, graph: &mut Graph, id: Id, sum: &Sum) -> Result<bool> {
        let ends = |graph: &Graph, Term { id: term, factor }: Term| {
            let range = graph.range(term);
            let [a, b] = [range.min, range.max].map(|end| i128::from(end) * i128::from(factor));
            [a.min(b), a.max(b)]
        };
        let lies_in = |graph: &Graph, bounds: RangeInclusive<i128>| {
            [0, 1].into_iter().all(|side| {
                let ends = sum.terms.iter().map(|&term| ends(graph, term)[side]);
                bounds.contains(&ends.fold(i128::from(sum.constant), i128::saturating_add))
            })
        };
        // A lone multiple is held to a small sum, which spares the guard when that is stored.
        let most = if matches!(sum.terms[..], [Term { factor, .. }] if factor.abs() > 1) {
            Range::SMALL.max - LEEWAY
        } else {
            i64::MAX
        };
        let share = (most - sum.constant.abs()).max(0) / sum.terms.len() as i64;
        for &Term { id: term, factor } in &sum.terms {
            if graph.range(id).is_bounded() || lies_in(graph, i64::MIN.into()..=i64::MAX.into()) {
                break;
            }
            if sum.terms.len() > 2 && lies_in(graph, NEVER_WRAPS_TO_SMALL) {
                return Ok(true);
            }
            let limit = share / factor.abs();
            self.guard(graph, term, term, Range::new(-limit, limit))?;
        }
        Ok(false)
    }
}
