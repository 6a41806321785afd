//! Decides which nodes are computed, in what order, and which checks make a word enough for them.
//!
//! Checks are as late and as few as ranges allow. A value is checked when it is stored or when an
//! operation on it could leave the word, and not at all on its way to a remainder by a power of two.

use super::graph::Graph;
use super::node::{Dyad, Id, Node, Sum, is_power_of_two};
use super::range::Range;
use super::tree::Step;
use rustc_hash::FxHashMap;

/// Room for what later code may add to a sum.
const LEEWAY: i64 = 1 << 16;
/// Operands in this range mingle to a small number.
const HALF_WORD: Range = Range::new(i32::MIN as i64, i32::MAX as i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    /// The low 64 bits are right.
    Wrapped,
    Exact,
}

/// The steps so far. A method that returns `None` has found that a check can never pass.
#[derive(Default)]
pub struct Schedule {
    /// Since the last fork.
    pub steps: Vec<Step>,
    /// The range that each check and each fork since the root has found a node in.
    pub premises: Vec<(Id, Range)>,
    computed: FxHashMap<Id, Precision>,
    history: Vec<(Id, Option<Precision>)>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    steps: usize,
    premises: usize,
    history: usize,
}

impl Schedule {
    pub fn mark(&self) -> Mark {
        Mark { steps: self.steps.len(), premises: self.premises.len(), history: self.history.len() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.steps.truncate(mark.steps);
        self.premises.truncate(mark.premises);
        for (id, before) in self.history.drain(mark.history..).rev() {
            match before {
                Some(precision) => self.computed.insert(id, precision),
                None => self.computed.remove(&id),
            };
        }
    }

    pub fn has(&self, id: Id) -> bool {
        self.computed.contains_key(&id)
    }

    fn record(&mut self, id: Id, precision: Precision, step: Step) {
        self.history.push((id, self.computed.insert(id, precision)));
        self.steps.push(step);
    }

    fn emit(&mut self, graph: &Graph, id: Id, node: Node, precision: Precision) {
        let ids = node.operands();
        let operands = [0, 1].map(|index| ids.get(index).map_or(Range::ANY, |&id| graph.range(id)));
        self.record(id, precision, Step::Compute { id, node, operands });
    }

    /// Computes `id`, and checks that it lies in `wanted`.
    pub fn check(&mut self, graph: &mut Graph, id: Id, wanted: Range) -> Option<()> {
        self.exact(graph, id)?;
        self.confirm(graph, id, wanted)
    }

    fn confirm(&mut self, graph: &mut Graph, id: Id, wanted: Range) -> Option<()> {
        let known = graph.range(id);
        if known.meet(wanted).is_empty() {
            return None;
        }
        if !known.is_within(wanted) {
            self.steps.push(Step::Check { id, known, wanted });
            self.premises.push((id, wanted));
            graph.narrow_operands(id, wanted);
        }
        Some(())
    }

    /// Fetches the word of a load without looking at it, so that it may be a big number's.
    pub fn fetch(&mut self, graph: &Graph, id: Id) {
        if !self.has(id) {
            self.emit(graph, id, graph.node(id).clone(), Precision::Exact);
        }
    }

    pub fn exact(&mut self, graph: &mut Graph, id: Id) -> Option<()> {
        self.compute(graph, id, Precision::Exact)
    }

    fn compute(&mut self, graph: &mut Graph, id: Id, precision: Precision) -> Option<()> {
        let is_done = self.computed.get(&id).is_some_and(|&done| done >= precision);
        match (graph.node(id).clone(), graph.value(id)) {
            (_, Some(value)) if !is_done => {
                self.emit(graph, id, Node::Constant(value), Precision::Exact);
            }
            (Node::Load(_), _) => {
                self.fetch(graph, id);
                self.confirm(graph, id, Range::SMALL)?;
            }
            _ if is_done => {}
            (node @ (Node::Sum(_) | Node::Dyad(Dyad::Multiply, ..)), _) => {
                node.operands().iter().try_for_each(|&it| self.compute(graph, it, precision))?;
                match (&node, precision) {
                    (Node::Sum(sum), Precision::Exact) => self.bound_terms(graph, id, sum)?,
                    (&Node::Dyad(_, a, b), Precision::Exact)
                        if !graph.range(a).multiply(graph.range(b)).is_bounded() =>
                    {
                        self.record(id, precision, Step::Multiply { id, factors: [a, b] });
                        return Some(());
                    }
                    _ => {}
                }
                if self.has(id) {
                    // The word that was right but for wrapping is now known not to have wrapped.
                    self.history.push((id, self.computed.insert(id, precision)));
                } else {
                    self.emit(graph, id, node, precision);
                }
                graph.refresh(id);
            }
            (node, _) => {
                self.prepare_operands(graph, &node)?;
                self.emit(graph, id, node, Precision::Exact);
                graph.refresh(id);
            }
        }
        Some(())
    }

    fn prepare_operands(&mut self, graph: &mut Graph, node: &Node) -> Option<()> {
        let wanted = match *node {
            Node::Dyad(Dyad::Modulo, a, b) if graph.value(b).is_some_and(is_power_of_two) => {
                self.compute(graph, a, Precision::Wrapped)?;
                return self.exact(graph, b);
            }
            Node::Dyad(Dyad::Divide | Dyad::Modulo, _, b) if graph.value(b) > Some(0) => Range::ANY,
            Node::Dyad(Dyad::Divide | Dyad::Modulo, ..) | Node::Monad(..) => Range::SMALL,
            Node::Dyad(Dyad::Mingle, ..) => HALF_WORD,
            _ => Range::ANY,
        };
        node.operands().iter().try_for_each(|&operand| self.check(graph, operand, wanted))
    }

    /// Checks terms until their sum must fit in a word.
    fn bound_terms(&mut self, graph: &mut Graph, id: Id, sum: &Sum) -> Option<()> {
        let ends = |graph: &Graph, (term, factor): (Id, i64)| {
            let range = graph.range(term);
            let [a, b] = [range.min, range.max].map(|end| i128::from(end) * i128::from(factor));
            [a.min(b), a.max(b)]
        };
        let fits = |graph: &Graph, side: usize| {
            let ends = sum.terms.iter().map(|&term| ends(graph, term)[side]);
            i64::try_from(ends.fold(i128::from(sum.constant), i128::saturating_add)).is_ok()
        };
        // A lone multiple is held to a small sum, which spares the check when that is stored.
        let most = if matches!(sum.terms[..], [(_, factor)] if factor.abs() > 1) {
            Range::SMALL.max - LEEWAY
        } else {
            i64::MAX
        };
        let share = (most - sum.constant.abs()).max(0) / sum.terms.len() as i64;
        for &(term, factor) in &sum.terms {
            if graph.range(id).is_bounded() || (fits(graph, 0) && fits(graph, 1)) {
                break;
            }
            let limit = share / factor.abs();
            self.confirm(graph, term, Range::new(-limit, limit))?;
        }
        Some(())
    }
}
