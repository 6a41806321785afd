//! Nodes, each stored once, with the range of values that it can have on the path being traced.
//!
//! Every change can be undone, so the tracer can try something and take it back.

use super::node::{Dyad, Id, Monad, Node};
use super::range::Range;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    ranges: Vec<Range>,
    ids: FxHashMap<Node, Id>,
    /// What each range was before it was narrowed.
    history: Vec<(Id, Range)>,
    /// How many products are being tested factor by factor right now.
    pub(super) open_products: u8,
}

/// A moment in the life of a graph.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    history: usize,
}

impl Mark {
    /// Whether `id` was made after this moment.
    pub fn precedes(self, id: Id) -> bool {
        id.0 as usize >= self.nodes
    }
}

impl Graph {
    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub fn range(&self, id: Id) -> Range {
        self.ranges[id.0 as usize]
    }

    /// The value of `id`, if it can have only one.
    pub fn value(&self, id: Id) -> Option<i64> {
        self.range(id).constant()
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), history: self.history.len() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        for (id, range) in self.history.drain(mark.history..).rev() {
            self.ranges[id.0 as usize] = range;
        }
        for node in self.nodes.drain(mark.nodes..) {
            self.ids.remove(&node);
        }
        self.ranges.truncate(mark.nodes);
    }

    pub fn constant(&mut self, value: i64) -> Id {
        self.intern(Node::Constant(value), Range::just(value))
    }

    /// Adds a node that is known to lie in `range`. It becomes a constant if that leaves no choice.
    pub fn bounded(&mut self, node: Node, range: Range) -> Id {
        match range.constant() {
            Some(value) => self.constant(value),
            None => self.intern(node, range),
        }
    }

    /// Adds a node as it is. `simplify` has the constructors that rewrite.
    pub fn add(&mut self, node: Node) -> Id {
        let range = self.derive_range(&node);
        self.bounded(node, range)
    }

    fn intern(&mut self, node: Node, range: Range) -> Id {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.ranges.push(range);
            Id(self.nodes.len() as u32 - 1)
        })
    }

    /// Records that `id` lies in `range`, and says whether that is news. A contradiction is not
    /// recorded: the path is never taken, so any range is right.
    pub fn narrow(&mut self, id: Id, range: Range) -> bool {
        let (old, new) = (self.range(id), self.range(id).meet(range));
        let is_news = new != old && (new.min < new.max || new.constant().is_some());
        if is_news {
            self.history.push((id, old));
            self.ranges[id.0 as usize] = new;
        }
        is_news
    }

    /// Narrows `id` to what its operands now allow.
    pub fn refresh(&mut self, id: Id) {
        self.narrow(id, self.derive_range(self.node(id)));
    }

    /// Narrows `id`, the operands that this says something about, and whatever uses those.
    pub fn assume(&mut self, id: Id, range: Range) {
        let start = self.history.len();
        self.narrow_operands(id, range);
        if let Some(first) = self.history[start..].iter().map(|change| change.0).min() {
            (first.0 + 1..self.len() as u32).for_each(|user| self.refresh(Id(user)));
        }
    }

    /// Narrows `id`, and the operands that this says something about.
    pub fn narrow_operands(&mut self, id: Id, range: Range) {
        if !self.narrow(id, range) {
            return;
        }
        let range = self.range(id);
        match (self.node(id).clone(), range.constant()) {
            (Node::Sum(sum), _) => {
                if let [(term, sign @ (1 | -1))] = sum.terms[..] {
                    self.narrow_operands(term, range.shift(-sum.constant).scale(sign));
                }
            }
            (Node::Dyad(operator @ (Dyad::Equal | Dyad::Less), a, b), Some(truth)) => {
                let [for_a, for_b] = self.implied(operator, a, b, truth == 1);
                self.narrow_operands(a, for_a);
                self.narrow_operands(b, for_b);
            }
            (Node::Dyad(Dyad::And, a, b), Some(1)) if self.is_bit(a) && self.is_bit(b) => {
                self.narrow_operands(a, range);
                self.narrow_operands(b, range);
            }
            _ => {}
        }
    }

    pub fn is_bit(&self, id: Id) -> bool {
        self.range(id).is_within(Range::BIT)
    }

    /// The ranges of `a` and `b` where a test of them has the given outcome.
    fn implied(&self, test: Dyad, a: Id, b: Id, holds: bool) -> [Range; 2] {
        let (a, b) = (self.range(a), self.range(b));
        let up_to = |range: Range| Range::new(i64::MIN, range.max);
        let from = |range: Range| Range::new(range.min, i64::MAX);
        match (test, holds) {
            (Dyad::Equal, true) => [a.meet(b); 2],
            (Dyad::Equal, false) => [a.except(b), b.except(a)],
            (_, true) => [a.meet(up_to(b).shift(-1)), b.meet(from(a).shift(1))],
            (_, false) => [a.meet(from(b)), b.meet(up_to(a))],
        }
    }

    /// The range of an arm of a select, given the outcome of the test that chooses it.
    fn range_of_arm(&self, arm: Id, test: Id, holds: bool) -> Range {
        let (base, factor, offset) = match self.node(arm) {
            Node::Sum(sum) if sum.terms.len() == 1 => {
                (sum.terms[0].0, sum.terms[0].1, sum.constant)
            }
            _ => (arm, 1, 0),
        };
        match *self.node(test) {
            Node::Dyad(test @ (Dyad::Equal | Dyad::Less), a, b) if a == base => {
                let base = self.implied(test, a, b, holds)[0];
                if base.is_empty() { self.range(arm) } else { base.scale(factor).shift(offset) }
            }
            _ => self.range(arm),
        }
    }

    /// The range of `if test { a } else { b }`.
    pub fn range_of_choice(&self, test: Id, a: Id, b: Id) -> Range {
        match self.value(test) {
            Some(truth) => self.range(if truth == 1 { a } else { b }),
            None => self.range_of_arm(a, test, true).join(self.range_of_arm(b, test, false)),
        }
    }

    fn derive_range(&self, node: &Node) -> Range {
        match *node {
            Node::Constant(_) | Node::Load(_) | Node::Varying(_) => Range::ANY,
            Node::Height(_) => Range::new(-1 << 56, 1 << 56),
            Node::Sum(ref sum) => {
                let terms = sum.terms.iter().map(|&(id, factor)| self.range(id).scale(factor));
                terms.fold(Range::just(sum.constant), Range::add)
            }
            Node::Monad(Monad::Absolute, a) => self.range(a).absolute(),
            Node::Monad(Monad::EvenBits, a) => {
                Range::of_bits(self.range(a).bits().div_ceil(2), self.range(a))
            }
            Node::Monad(Monad::Marked, _) => Range::BIT,
            Node::Dyad(Dyad::Multiply, a, b) if a == b => {
                self.range(a).multiply(self.range(a)).meet(Range::NATURAL)
            }
            Node::Dyad(operator, a, b) => dyad_range(operator, self.range(a), self.range(b)),
            Node::Select(test, a, b) => self.range_of_choice(test, a, b),
        }
    }
}

fn dyad_range(operator: Dyad, a: Range, b: Range) -> Range {
    let test =
        |is_possible: bool, is_certain: bool| Range::new(is_certain.into(), is_possible.into());
    // An absent bound compares as the farthest word, which proves nothing.
    let is_below = |a: Range, b: Range| a.max < b.min;
    let is_at_most = |a: Range, b: Range| a.max <= b.min && a.max != i64::MAX && b.min != i64::MIN;
    let bits = a.bits().max(b.bits());
    match operator {
        Dyad::Multiply => a.multiply(b),
        Dyad::Divide => a.divide(b),
        Dyad::Modulo => a.modulo(b),
        Dyad::And => {
            let cap =
                |range: Range| if range.min >= 0 { range.join(Range::ZERO) } else { Range::ANY };
            Range::of_bits(bits, a.join(b).join(Range::ZERO)).meet(cap(a)).meet(cap(b))
        }
        Dyad::Xor if b.is_within(Range::BIT) => {
            a.map_monotone(|x| x & !1).join(a.map_monotone(|x| x | 1))
        }
        Dyad::Xor => Range::of_bits(bits, a.join(b).join(Range::ZERO)),
        Dyad::Mingle => Range::of_bits(bits.saturating_mul(2), a),
        Dyad::Compare => {
            let min = if is_below(b, a) { 1 } else { -i64::from(!is_at_most(b, a)) };
            Range::new(min, if is_below(a, b) { -1 } else { i64::from(!is_at_most(a, b)) })
        }
        Dyad::Equal => test(!a.meet(b).is_empty(), is_at_most(a, b) && is_at_most(b, a)),
        Dyad::Less => test(!is_at_most(b, a), is_below(a, b)),
    }
}
