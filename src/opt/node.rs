//! The values that a stretch of code computes, as expressions over what it found in the machine.

use smallvec::SmallVec;

/// A node of a [`super::graph::Graph`]. Operands have lower numbers than their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// Somewhere that values pile up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    /// The end of the work stack with the higher address. It is the top, unless the stack is flipped.
    High,
    /// Its other end.
    Low,
    /// The stack at this offset from the head.
    Tape(i32),
    /// A variable, which is a pile of one.
    Variable(u32),
}

/// One value in the machine: `depth` places in from the open end of `place`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub place: Place,
    pub depth: usize,
}

/// `constant` plus each node times its coefficient. Terms are in the order of their nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub terms: SmallVec<[(Id, i64); 2]>,
    pub constant: i64,
}

/// An operator on one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Monad {
    Absolute,
    EvenBits,
    /// 1 if the operand was marked when the code started, else 0.
    Marked,
}

/// An operator on two nodes. Division is floored, and tests give 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dyad {
    Multiply,
    Divide,
    Modulo,
    And,
    Xor,
    Mingle,
    Compare,
    Equal,
    Less,
}

/// An exact integer. Nothing here wraps: `schedule` sees to it that words are enough.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(i64),
    /// What a slot held when the code started.
    Load(Slot),
    /// The height that the stack at this offset had then.
    Height(i32),
    /// What a slot holds at the start of any one trip round a loop that is being summarised.
    Varying(u32),
    Sum(Sum),
    Monad(Monad, Id),
    Dyad(Dyad, Id, Id),
    /// The second operand if the first is 1, and the third if it is 0.
    Select(Id, Id, Id),
}

impl Node {
    pub fn operands(&self) -> SmallVec<[Id; 4]> {
        match *self {
            Node::Constant(_) | Node::Load(_) | Node::Height(_) | Node::Varying(_) => {
                SmallVec::new()
            }
            Node::Sum(ref sum) => sum.terms.iter().map(|term| term.0).collect(),
            Node::Monad(_, a) => SmallVec::from_slice(&[a]),
            Node::Dyad(_, a, b) => SmallVec::from_slice(&[a, b]),
            Node::Select(condition, a, b) => SmallVec::from_slice(&[condition, a, b]),
        }
    }
}

impl Sum {
    pub fn of(id: Id) -> Sum {
        Sum { terms: SmallVec::from_slice(&[(id, 1)]), constant: 0 }
    }

    /// `self + factor * other`, unless a coefficient leaves the word.
    pub fn plus(mut self, factor: i64, other: &Sum) -> Option<Sum> {
        let add = |own: i64, its: i64| {
            own.checked_add(its.checked_mul(factor)?)
                .filter(|sum| sum.unsigned_abs() < i64::MAX as u64)
        };
        self.constant = add(self.constant, other.constant)?;
        for &(id, coefficient) in &other.terms {
            match self.terms.binary_search_by_key(&id, |term| term.0) {
                Ok(index) => self.terms[index].1 = add(self.terms[index].1, coefficient)?,
                Err(index) => self.terms.insert(index, (id, add(0, coefficient)?)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        Some(self)
    }

    /// The `x` of `1 - x`, which negates a test.
    pub fn negated_test(&self) -> Option<Id> {
        match (&self.terms[..], self.constant) {
            (&[(id, -1)], 1) => Some(id),
            _ => None,
        }
    }
}

/// Whether `value` is a positive power of two.
pub fn is_power_of_two(value: i64) -> bool {
    value > 0 && value.cast_unsigned().is_power_of_two()
}
