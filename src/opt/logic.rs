//! Constructors of tests and choices. They bring equal questions into one form, so that the answer
//! to one decides the others.

use super::graph::Graph;
use super::node::{Dyad, Id, Monad, Node, Sum};
use crate::ir::{Binary, Test, Unary};
use esojit_runtime::number::value::is_small;

/// How many nodes a choice rewrites in each arm with what its test says.
const REWRITE_BUDGET: u32 = 24;
/// Products can share factors, so testing the factors of factors takes exponential time.
const MAX_OPEN_PRODUCTS: u8 = 3;

impl Graph {
    /// The negation of a node that is 0 or 1.
    pub fn not(&mut self, bit: Id) -> Id {
        self.affine(-1, bit, 1)
    }

    /// 1 if `test` holds for `value`, else 0.
    pub fn test(&mut self, test: Test, value: Id) -> Id {
        match test {
            Test::Zero => self.unary(Unary::Not, value),
            Test::NotZero => {
                let is_zero = self.test(Test::Zero, value);
                self.not(is_zero)
            }
            Test::NotPositive => self.with_constant(Dyad::Less, value, 1),
        }
    }

    /// A bit without its negation, and the value of that for which `bit` is 1.
    pub fn positive(&self, bit: Id) -> (Id, bool) {
        match self.node(bit) {
            Node::Sum(sum) => match sum.negated_test() {
                Some(inner) if self.is_bit(inner) => (inner, false),
                _ => (bit, true),
            },
            _ => (bit, true),
        }
    }

    pub fn logic(&mut self, operator: Binary, a: Id, b: Id) -> Id {
        let test = if operator == Binary::Both { Test::NotZero } else { Test::Zero };
        let (a, b) = (self.test(test, a), self.test(test, b));
        let joined =
            self.dyad(if operator == Binary::JustOne { Dyad::Xor } else { Dyad::And }, a, b);
        if operator == Binary::Either { self.not(joined) } else { joined }
    }

    /// The simplest node that is negative just when `id` is.
    pub fn source_of_sign(&self, id: Id) -> Id {
        match *self.node(id) {
            Node::Monad(Monad::EvenBits, a) | Node::Dyad(Dyad::Mingle, a, _) => {
                self.source_of_sign(a)
            }
            Node::Dyad(Dyad::Divide, a, by) if self.range(by).min >= 0 => self.source_of_sign(a),
            _ => id,
        }
    }

    fn difference(&self, a: Id, b: Id) -> Option<Sum> {
        self.linear(a).plus(-1, &self.linear(b)).filter(|sum| is_small(sum.constant))
    }

    pub fn simplify_equal(&mut self, a: Id, b: Id) -> Option<Id> {
        let Sum { terms, constant } = self.difference(a, b)?;
        Some(match terms[..] {
            [] => self.constant((constant == 0).into()),
            [(_, factor)] if constant % factor != 0 => self.constant(0),
            [(x, factor)] if x != a => self.with_constant(Dyad::Equal, x, -constant / factor),
            [(_, factor)] => return self.simplify_equal_to(a, -constant / factor),
            [(x, 1), (y, -1)] | [(x, -1), (y, 1)] if constant == 0 && (x, y) != (a, b) => {
                self.add(Node::Dyad(Dyad::Equal, x, y))
            }
            _ => return None,
        })
    }

    fn simplify_equal_to(&mut self, a: Id, value: i64) -> Option<Id> {
        Some(match (self.node(a).clone(), value) {
            (_, 1) if self.is_bit(a) => a,
            (_, 0) if self.is_bit(a) => self.not(a),
            (Node::Dyad(Dyad::Compare, x, y), -1) => self.dyad(Dyad::Less, x, y),
            (Node::Dyad(Dyad::Compare | Dyad::Xor, x, y), 0) => self.dyad(Dyad::Equal, x, y),
            (Node::Dyad(Dyad::Compare, x, y), 1) => self.dyad(Dyad::Less, y, x),
            (Node::Monad(Monad::Absolute, x), 0) => self.test(Test::Zero, x),
            (Node::Dyad(Dyad::Multiply, x, y), 0) if self.open_products < MAX_OPEN_PRODUCTS => {
                self.open_products += 1;
                let neither = self.logic(Binary::Both, x, y);
                self.open_products -= 1;
                self.not(neither)
            }
            (Node::Dyad(Dyad::Divide, x, y), 0) if self.range(y).min >= 0 => {
                let is_negative = self.with_constant(Dyad::Less, x, 0);
                let (is_natural, is_less) = (self.not(is_negative), self.dyad(Dyad::Less, x, y));
                self.dyad(Dyad::And, is_natural, is_less)
            }
            _ => return None,
        })
    }

    /// Turns a comparison of one unknown into `x < constant`, or the negation of that.
    pub fn simplify_less(&mut self, a: Id, b: Id) -> Option<Id> {
        let Sum { terms, constant } = self.difference(a, b)?;
        Some(match terms[..] {
            [] => self.constant((constant < 0).into()),
            [(x, 1)] if x != a => self.with_constant(Dyad::Less, x, -constant),
            [(x, -1)] => {
                let opposite = self.with_constant(Dyad::Less, x, constant + 1);
                self.not(opposite)
            }
            _ => return None,
        })
    }

    /// `if bit { a } else { b }`, using what each outcome says about the arms.
    pub fn select(&mut self, bit: Id, a: Id, b: Id) -> Id {
        let (test, is_plain) = self.positive(bit);
        let (a, b) = if is_plain { (a, b) } else { (b, a) };
        if a == b || self.value(test).is_some() {
            return self.choose(test, a, b);
        }
        let range = self.range_of_choice(test, a, b);
        let (yes, no) = (self.constant(1), self.constant(0));
        let a = self.replace(a, test, yes).unwrap_or(a);
        let b = self.replace(b, test, no).unwrap_or(b);
        // Where `x == k` chooses `a`, and `b` is the same for that `x`, there is no choice to make.
        if let Node::Dyad(Dyad::Equal, x, k) = *self.node(test)
            && self.value(k).is_some()
            && self.replace(a, x, k).is_some_and(|a| Some(a) == self.replace(b, x, k))
        {
            return b;
        }
        let chosen = self.choose(test, a, b);
        self.narrow(chosen, range);
        chosen
    }

    fn choose(&mut self, test: Id, a: Id, b: Id) -> Id {
        match (self.value(test), self.difference(a, b)) {
            (Some(truth), _) => {
                if truth == 1 {
                    a
                } else {
                    b
                }
            }
            (_, Some(gap)) if gap.terms.is_empty() => self.add_scaled(b, gap.constant, test),
            _ => self.add(Node::Select(test, a, b)),
        }
    }

    fn replace(&mut self, root: Id, old: Id, new: Id) -> Option<Id> {
        self.substitute(root, &[(old, new)], &mut { REWRITE_BUDGET })
    }

    /// `root` with some nodes replaced, unless that visits too many or makes an operator undefined.
    pub fn substitute(&mut self, root: Id, pairs: &[(Id, Id)], budget: &mut u32) -> Option<Id> {
        if let Some(&(_, new)) = pairs.iter().find(|pair| pair.0 == root) {
            return Some(new);
        }
        if pairs.iter().all(|pair| root < pair.0) {
            return Some(root);
        }
        *budget = budget.checked_sub(1)?;
        let node = self.node(root).clone();
        let old = node.operands();
        let mut new = old.clone();
        for operand in &mut new {
            *operand = self.substitute(*operand, pairs, budget)?;
        }
        if new == old {
            return Some(root);
        }
        Some(match node {
            Node::Sum(sum) => {
                let start = self.constant(sum.constant);
                let terms = sum.terms.iter().zip(new);
                terms.fold(start, |total, (&(_, factor), id)| self.add_scaled(total, factor, id))
            }
            Node::Dyad(Dyad::Mingle, ..) => return None,
            Node::Dyad(Dyad::Divide | Dyad::Modulo, ..) if new[1] != old[1] => return None,
            Node::Monad(operator, _) => self.monad(operator, new[0]),
            Node::Dyad(operator, ..) => self.dyad(operator, new[0], new[1]),
            _ if self.is_bit(new[0]) => self.choose(new[0], new[1], new[2]),
            _ => return None,
        })
    }
}
