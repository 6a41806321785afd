//! Constructors of arithmetic nodes that fold constants and apply algebra as they go.

use super::graph::Graph;
use super::node::{Dyad, Id, Monad, Node, Sum, is_power_of_two};
use super::range::Range;
use crate::ir::{Binary, Unary};
use esojit_runtime::number::value::is_small;

/// A longer sum keeps its parts, which are probably computed anyway.
const MAX_TERMS: usize = 8;

impl Graph {
    /// `id` as a sum.
    pub fn linear(&self, id: Id) -> Sum {
        match (self.value(id), self.node(id)) {
            (Some(constant), _) => Sum { constant, ..Sum::default() },
            (_, Node::Sum(sum)) => sum.clone(),
            _ => Sum::of(id),
        }
    }

    pub fn sum(&mut self, sum: Sum) -> Id {
        match (&sum.terms[..], sum.constant) {
            (&[(id, 1)], 0) => id,
            _ => self.add(Node::Sum(sum)),
        }
    }

    /// `a + factor * b`
    pub fn add_scaled(&mut self, a: Id, factor: i64, b: Id) -> Id {
        let range = self.range(a).add(self.range(b).scale(factor));
        let flat = self.linear(a).plus(factor, &self.linear(b));
        let id = self.sum(flat.filter(|sum| sum.terms.len() <= MAX_TERMS).unwrap_or_else(|| {
            let terms = if a < b { [(a, 1), (b, factor)] } else { [(b, factor), (a, 1)] };
            Sum { terms: terms.into(), constant: 0 }
        }));
        self.narrow(id, range);
        id
    }

    pub fn plus(&mut self, a: Id, b: Id) -> Id {
        self.add_scaled(a, 1, b)
    }

    pub fn minus(&mut self, a: Id, b: Id) -> Id {
        self.add_scaled(a, -1, b)
    }

    /// `factor * a + constant`
    pub fn affine(&mut self, factor: i64, a: Id, constant: i64) -> Id {
        let constant = self.constant(constant);
        self.add_scaled(constant, factor, a)
    }

    /// An operator with a constant as its second operand.
    pub fn with_constant(&mut self, operator: Dyad, a: Id, b: i64) -> Id {
        let b = self.constant(b);
        self.dyad(operator, a, b)
    }

    pub fn unary(&mut self, operator: Unary, a: Id) -> Id {
        match operator {
            Unary::Negate => self.affine(-1, a, 0),
            Unary::Complement => self.affine(-1, a, -1),
            Unary::FlipLowBit => self.with_constant(Dyad::Xor, a, 1),
            Unary::Absolute => self.monad(Monad::Absolute, a),
            Unary::Not => self.with_constant(Dyad::Equal, a, 0),
            Unary::EvenBits => self.monad(Monad::EvenBits, a),
            Unary::OddBits => {
                let half = self.with_constant(Dyad::Divide, a, 2);
                self.monad(Monad::EvenBits, half)
            }
        }
    }

    /// The caller sees to it that the operator is defined on these operands.
    pub fn binary(&mut self, operator: Binary, a: Id, b: Id) -> Id {
        let dyad = match operator {
            Binary::Add => return self.plus(a, b),
            Binary::Subtract => return self.minus(a, b),
            Binary::Both | Binary::Either | Binary::JustOne => return self.logic(operator, a, b),
            Binary::Multiply => Dyad::Multiply,
            Binary::Divide => Dyad::Divide,
            Binary::Modulo => Dyad::Modulo,
            Binary::BitAnd => Dyad::And,
            Binary::BitXor => Dyad::Xor,
            Binary::Mingle => Dyad::Mingle,
            Binary::Compare => Dyad::Compare,
            Binary::Equal => Dyad::Equal,
        };
        self.dyad(dyad, a, b)
    }

    pub fn monad(&mut self, operator: Monad, a: Id) -> Id {
        let range = self.range(a);
        match (operator, self.value(a).filter(|&a| is_small(a))) {
            (Monad::Absolute, _) if range.min >= 0 => a,
            (Monad::Absolute, _) if range.max <= 0 => self.affine(-1, a, 0),
            (Monad::EvenBits, Some(a)) => self.constant(Unary::EvenBits.on_word(a)),
            _ => self.add(Node::Monad(operator, a)),
        }
    }

    pub fn dyad(&mut self, operator: Dyad, a: Id, b: Id) -> Id {
        use Dyad::*;
        if let Some(value) =
            self.value(a).zip(self.value(b)).and_then(|(a, b)| fold(operator, a, b))
        {
            return self.constant(value);
        }
        let commutes = matches!(operator, Multiply | And | Xor | Equal);
        let swaps = commutes && (self.value(a).is_some(), a) > (self.value(b).is_some(), b);
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        let simpler = match (operator, self.value(b)) {
            (Multiply, Some(factor)) | (Divide, Some(factor @ (1 | -1))) => {
                Some(self.affine(factor, a, 0))
            }
            (Modulo, Some(modulus @ 1..)) => Some(self.remainder(a, modulus)),
            (And, Some(-1)) | (Xor, Some(0)) => Some(a),
            (And, Some(mask)) if is_power_of_two(mask + 1) => Some(self.remainder(a, mask + 1)),
            (And, _) if a == b => Some(a),
            (Xor, _) => self.cancel_xor(a, b),
            (Compare, _) if a == b => Some(self.constant(0)),
            (Equal, _) => self.simplify_equal(a, b),
            (Less, _) => self.simplify_less(a, b),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.add(Node::Dyad(operator, a, b)))
    }

    fn cancel_xor(&mut self, a: Id, b: Id) -> Option<Id> {
        Some(match (self.node(a).clone(), self.node(b).clone(), self.value(b)) {
            _ if a == b => self.constant(0),
            (_, _, Some(-1)) => self.affine(-1, a, -1),
            (_, _, Some(1)) if self.is_bit(a) => self.not(a),
            (Node::Dyad(Dyad::Xor, x, y), ..) if x == b || y == b => {
                if x == b {
                    y
                } else {
                    x
                }
            }
            (_, Node::Dyad(Dyad::Xor, x, y), _) if x == a || y == a => {
                if x == a {
                    y
                } else {
                    x
                }
            }
            _ => return None,
        })
    }

    fn remainder(&mut self, a: Id, modulus: i64) -> Id {
        let range = self.range(a);
        if let Some(quotient) = range.divide(Range::just(modulus)).constant()
            && let Some(multiple) = quotient.checked_mul(-modulus).filter(|&it| is_small(it))
        {
            return self.affine(1, a, multiple);
        }
        let a = if is_power_of_two(modulus) { self.reduce(a, modulus).unwrap_or(a) } else { a };
        if let Some(value) = self.value(a) {
            return self.constant(value.rem_euclid(modulus));
        }
        if self.range(a).is_within(Range::new(0, modulus - 1)) {
            return a;
        }
        let modulus = self.constant(modulus);
        self.add(Node::Dyad(Dyad::Modulo, a, modulus))
    }

    /// Something simpler that is congruent to `a`: without inner remainders, and with small
    /// coefficients. It may be larger than a word, which a power of two does not mind.
    pub fn reduce(&mut self, a: Id, modulus: i64) -> Option<Id> {
        let outer = self.linear(a);
        let mut sum = Sum { constant: outer.constant, ..Sum::default() };
        for &(term, factor) in &outer.terms {
            let inner = match *self.node(term) {
                Node::Dyad(Dyad::Modulo, inner, by)
                    if self.value(by).is_some_and(|by| by % modulus == 0) =>
                {
                    self.linear(inner)
                }
                _ => Sum::of(term),
            };
            sum = sum.plus(factor, &inner)?;
        }
        let nearest_zero = |value: i64| match value.rem_euclid(modulus) {
            rest if rest > modulus / 2 => rest - modulus,
            rest => rest,
        };
        sum.constant = nearest_zero(sum.constant);
        sum.terms.iter_mut().for_each(|term| term.1 = nearest_zero(term.1));
        sum.terms.retain(|term| term.1 != 0);
        (sum.terms.len() <= MAX_TERMS).then(|| self.sum(sum))
    }
}

/// The result for two constants, if it is defined and small.
fn fold(operator: Dyad, a: i64, b: i64) -> Option<i64> {
    let binary = match operator {
        Dyad::Multiply => Binary::Multiply,
        Dyad::Divide => Binary::Divide,
        Dyad::Modulo => Binary::Modulo,
        Dyad::And => Binary::BitAnd,
        Dyad::Xor => Binary::BitXor,
        Dyad::Mingle => Binary::Mingle,
        Dyad::Compare | Dyad::Equal | Dyad::Less => return None,
    };
    let is_defined = is_small(a) && is_small(b) && binary.check(a, b).is_ok();
    is_defined.then(|| binary.on_words(a, b))?.filter(|&value| is_small(value))
}
