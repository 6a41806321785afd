//! Fast code: where slots are, and the steps that compute and check values.

use super::region::{Region, WORD};
use crate::opt::node::{Dyad, Id, Monad, Node, Place, Slot};
use crate::opt::range::Range;
use crate::opt::tree::Step;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use esojit_runtime::machine::layout;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A deferred test is repeated at each use, so it must stay short.
const MAX_COMPARISONS: usize = 4;

/// What is in registers on one way through a tree.
#[derive(Clone, Default)]
pub struct Path {
    /// Fields of the machine, by their offsets.
    pub fields: SmallVec<[(i32, Value); 4]>,
    /// Where the values under the top end, for stacks of the tape.
    pub next_pointers: SmallVec<[(i32, Value); 4]>,
    pub slots: SmallVec<[(Slot, Value); 8]>,
    values: FxHashMap<Id, Value>,
    /// Constants and tests. They are emitted at each use, where they can fold into an instruction.
    deferred: FxHashMap<Id, Node>,
    /// Sums of two values, with nothing scaled or subtracted.
    plain_sums: SmallVec<[Id; 4]>,
}

impl Path {
    pub fn has(&self, id: Id) -> bool {
        self.values.contains_key(&id) || self.deferred.contains_key(&id)
    }

    pub fn constant(&self, id: Id) -> Option<i64> {
        match self.deferred.get(&id) {
            Some(&Node::Constant(value)) => Some(value),
            _ => None,
        }
    }

    /// How many comparisons a deferred test makes.
    fn comparisons(&self, test: Id) -> usize {
        match &self.deferred[&test] {
            &Node::Dyad(Dyad::And, a, b) => self.comparisons(a) + self.comparisons(b),
            Node::Sum(negation) => self.comparisons(negation.terms[0].0),
            _ => 1,
        }
    }

    fn is_test(&self, id: Id) -> bool {
        self.deferred.contains_key(&id) && self.constant(id).is_none()
    }
}

pub fn lookup<K: PartialEq>(known: &[(K, Value)], key: K) -> Option<Value> {
    known.iter().rev().find(|entry| entry.0 == key).map(|entry| entry.1)
}

impl Region<'_, '_, '_> {
    pub fn field(&mut self, path: &mut Path, offset: i32) -> Value {
        lookup(&path.fields, offset).unwrap_or_else(|| {
            let value = self.emitter.field(offset);
            path.fields.push((offset, value));
            value
        })
    }

    pub fn next_pointer(&mut self, path: &mut Path, offset: i32) -> Value {
        lookup(&path.next_pointers, offset).unwrap_or_else(|| {
            let head = self.field(path, layout::TAPE_HEAD);
            let next = self.emitter.load(head, offset * layout::STACK_SIZE + layout::STACK_NEXT);
            path.next_pointers.push((offset, next));
            next
        })
    }

    /// A base and an offset.
    pub fn address(&mut self, path: &mut Path, Slot { place, depth }: Slot) -> (Value, i32) {
        let bytes = WORD * depth as i32;
        let (field, offset) = match place {
            Place::High => (layout::WORK_HIGH, -WORD - bytes),
            Place::Low if self.label.is_ring => (layout::WORK_HIGH, bytes),
            Place::Low => (layout::WORK_LOW, bytes),
            Place::Tape(offset) if depth > 0 => return (self.next_pointer(path, offset), -bytes),
            Place::Tape(offset) => {
                (layout::TAPE_HEAD, offset * layout::STACK_SIZE + layout::STACK_TOP)
            }
            Place::Variable(index) => (layout::VARIABLES, WORD * index as i32),
        };
        (self.field(path, field), offset)
    }

    pub fn slot(&mut self, path: &mut Path, slot: Slot) -> Value {
        lookup(&path.slots, slot).unwrap_or_else(|| {
            let (base, offset) = self.address(path, slot);
            self.emitter.load(base, offset)
        })
    }

    pub fn value(&mut self, path: &Path, id: Id) -> Value {
        match (path.values.get(&id), path.constant(id)) {
            (Some(&value), _) => value,
            (_, Some(constant)) => self.emitter.word(constant),
            _ => {
                let holds = self.condition(path, id, true);
                self.emitter.ins().uextend(types::I64, holds)
            }
        }
    }

    /// A flag that is set if the bit `id` has the value `truth`.
    fn condition(&mut self, path: &Path, id: Id, truth: bool) -> Value {
        let (comparison, a, b) = match path.deferred.get(&id) {
            Some(&Node::Dyad(Dyad::And, a, b)) => {
                let (a, b) = (self.condition(path, a, truth), self.condition(path, b, truth));
                return if truth {
                    self.emitter.ins().band(a, b)
                } else {
                    self.emitter.ins().bor(a, b)
                };
            }
            Some(Node::Sum(negation)) => return self.condition(path, negation.terms[0].0, !truth),
            Some(&Node::Dyad(test, a, b)) => {
                let comparison =
                    if test == Dyad::Equal { IntCC::Equal } else { IntCC::SignedLessThan };
                (comparison, self.value(path, a), self.value(path, b))
            }
            _ => (IntCC::NotEqual, self.value(path, id), self.emitter.word(0)),
        };
        self.emitter.ins().icmp(if truth { comparison } else { comparison.complement() }, a, b)
    }

    /// Goes to the first block if the bit `id` is 1, and else to the second.
    pub fn branch(&mut self, path: &Path, id: Id, [yes, no]: [Block; 2]) {
        match path.deferred.get(&id) {
            Some(&Node::Dyad(Dyad::And, a, b)) => {
                let second = self.emitter.create_block();
                self.branch(path, a, [second, no]);
                self.emitter.switch_to_block(second);
                self.branch(path, b, [yes, no]);
            }
            Some(Node::Sum(negation)) => self.branch(path, negation.terms[0].0, [no, yes]),
            _ => {
                let holds = self.condition(path, id, true);
                self.emitter.ins().brif(holds, yes, &[], no, &[]);
            }
        }
    }

    pub fn emit_step(&mut self, path: &mut Path, step: &Step) {
        match *step {
            Step::Compute { id, ref node, operands } => self.compute(path, id, node, operands),
            Step::Multiply { id, factors } => {
                let [a, b] = factors.map(|factor| self.value(path, factor));
                let ((product, overflows), give_up) =
                    (self.emitter.ins().smul_overflow(a, b), self.give_up());
                self.emitter.leave_if(overflows, give_up);
                path.values.insert(id, product);
            }
            Step::Check { id, known, wanted } => self.check(path, id, known, wanted),
        }
    }

    fn check(&mut self, path: &Path, id: Id, known: Range, wanted: Range) {
        let fails = if path.is_test(id) {
            self.condition(path, id, wanted.contains(0))
        } else {
            let value = self.value(path, id);
            self.emitter.is_outside(value, known, wanted)
        };
        let give_up = self.give_up();
        self.emitter.leave_if(fails, give_up);
    }

    fn compute(&mut self, path: &mut Path, id: Id, node: &Node, ranges: [Range; 2]) {
        let is_deferred = match *node {
            Node::Constant(_) => true,
            Node::Dyad(Dyad::Equal | Dyad::Less, a, b) => !path.is_test(a) && !path.is_test(b),
            Node::Dyad(Dyad::And, a, b) => {
                path.is_test(a)
                    && path.is_test(b)
                    && path.comparisons(a) + path.comparisons(b) <= MAX_COMPARISONS
            }
            Node::Sum(ref sum) => sum.negated_test().is_some_and(|test| path.is_test(test)),
            _ => false,
        };
        if is_deferred {
            path.deferred.insert(id, node.clone());
            return;
        }
        let value = match *node {
            Node::Load(slot) => self.slot(path, slot),
            Node::Height(offset) => self.height(path, offset),
            Node::Sum(ref sum) => {
                if matches!(sum.terms[..], [(_, 1), (_, 1)]) {
                    path.plain_sums.push(id);
                }
                let terms: Vec<_> =
                    sum.terms.iter().map(|it| (self.value(path, it.0), it.1)).collect();
                self.emitter.sum(terms, sum.constant)
            }
            Node::Select(bit, a, b) => {
                let (a, b) = (self.value(path, a), self.value(path, b));
                let holds = self.condition(path, bit, true);
                self.emitter.ins().select(holds, a, b)
            }
            Node::Monad(operator, a) => {
                let a = self.value(path, a);
                match operator {
                    Monad::Absolute => self.emitter.ins().iabs(a),
                    Monad::EvenBits => self.emitter.even_bits(a),
                    Monad::Marked => self.marked(a, ranges[0]),
                }
            }
            Node::Dyad(operator, a, b) => {
                let values = [self.value(path, a), self.value(path, b)];
                match (operator, path.constant(b)) {
                    (Dyad::Divide, Some(by @ 1..)) => {
                        self.emitter.divide_by(values[0], ranges[0], by)
                    }
                    (Dyad::Modulo, Some(by @ 1..)) => self.emitter.modulo_by(
                        values[0],
                        ranges[0],
                        by,
                        path.plain_sums.contains(&a),
                    ),
                    _ => self.emitter.dyad(operator, values, ranges),
                }
            }
            Node::Constant(_) | Node::Varying(_) => unreachable!("{node:?} is never computed"),
        };
        path.values.insert(id, value);
    }

    /// As `Stack::height` does it.
    fn height(&mut self, path: &mut Path, offset: i32) -> Value {
        let (head, next) = (self.field(path, layout::TAPE_HEAD), self.next_pointer(path, offset));
        let emitter = &mut *self.emitter;
        let floor = emitter.load(head, offset * layout::STACK_SIZE + layout::STACK_FLOOR);
        let (stored, done) = (emitter.create_block(), emitter.create_block());
        emitter.ins().brif(floor, stored, &[], done, &[floor.into()]);
        emitter.switch_to_block(stored);
        let (bytes, dropped) = (emitter.ins().isub(next, floor), emitter.load(floor, -WORD));
        let len = emitter.ins().sshr_imm_u(bytes, 3);
        let height = emitter.ins().iadd(len, dropped);
        emitter.arrive(done, height)
    }
}
