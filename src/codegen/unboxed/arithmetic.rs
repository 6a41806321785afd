//! The nodes of an unboxed loop. A result that its form cannot hold leaves the tree, unless only its
//! low bits are used.

use super::wide::{Form, Wide};
use crate::codegen::path::Path;
use crate::codegen::region::Region;
use crate::ir::Range;
use crate::opt::plan::tree::BigInst;
use crate::opt::value::{BinaryOp, Id, Node, Sum, UnaryOp, is_power_of_two};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

impl Region<'_, '_, '_> {
    /// Defines `id`, and also a word for it that compares with small numbers as a stored one does.
    pub(super) fn define_wide(&mut self, path: &mut Path, id: Id, wide: Wide) {
        path.values.insert(id, self.emitter.saturate(wide));
        path.wides.insert(id, wide);
    }

    /// The register `id`, whose word lies in `range`.
    pub(super) fn wide(&mut self, path: &Path, id: Id, range: Range) -> Wide {
        let is_natural = path.constant(id).unwrap_or(range.min) >= 0;
        if let Some(&wide) = path.wides.get(&id) {
            let is_looser = is_natural && wide.form == Form::Signed;
            return if is_looser { self.emitter.natural(wide.value) } else { wide };
        }
        let word = self.value(path, id);
        if is_natural {
            return self.emitter.widen(word);
        }
        let value = self.emitter.ins().sextend(types::I128, word);
        Wide::signed(value, self.emitter.ins().sshr_imm_u(word, 63))
    }

    /// `a` as a natural number, which leaves the tree if it is negative.
    pub(super) fn as_natural(&mut self, path: &Path, a: Wide) -> Wide {
        if a.form != Form::Signed {
            return a;
        }
        self.deoptimise_if(path, a.sign);
        self.emitter.natural(a.value)
    }

    /// Leaves the tree if `a` is -2¹²⁸, whose magnitude does not fit.
    pub(super) fn guard_magnitude(&mut self, path: &Path, a: Wide) {
        let is_least = self.emitter.if_zero(a.value, a.sign);
        self.deoptimise_if(path, is_least);
    }

    fn magnitude(&mut self, path: &Path, a: Wide) -> Wide {
        if a.form != Form::Signed {
            return a;
        }
        self.guard_magnitude(path, a);
        let value = self.emitter.negate_if(a.value, a.sign);
        self.emitter.natural(value)
    }

    fn limb(&mut self, path: &Path, a: Wide) -> Value {
        let natural = self.as_natural(path, a);
        let (low, high) = self.emitter.ins().isplit(natural.value);
        if a.form != Form::Narrow {
            self.deoptimise_if(path, high);
        }
        low
    }

    /// `a + b`, or else `a - b`.
    fn add_wide(&mut self, path: &Path, [a, b]: [Wide; 2], adds: bool, wraps: bool) -> Wide {
        let combine = |this: &mut Self, a: Value, b: Value| {
            if adds { this.emitter.ins().iadd(a, b) } else { this.emitter.ins().isub(a, b) }
        };
        let (value, form) = (combine(self, a.value, b.value), a.form.max(b.form));
        if wraps || (adds && form == Form::Narrow) {
            return self.emitter.natural(value);
        }
        let (lesser, greater) = if adds { (value, a.value) } else { (a.value, b.value) };
        let carries = self.emitter.ins().icmp(IntCC::UnsignedLessThan, lesser, greater);
        if adds && form == Form::Natural {
            self.deoptimise_if(path, carries);
            return self.emitter.natural(value);
        }
        let (signs, carry) =
            (combine(self, a.sign, b.sign), self.emitter.ins().uextend(types::I64, carries));
        let sign = combine(self, signs, carry);
        if form == Form::Signed {
            let bit = self.emitter.offset(sign, 1);
            let overflows = self.emitter.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, bit, 1);
            self.deoptimise_if(path, overflows);
        }
        Wide::signed(value, sign)
    }

    fn sum_wide(&mut self, path: &Path, sum: &Sum, operands: &[Wide], wraps: bool) -> Wide {
        let mut parts: Vec<(bool, Wide)> = Vec::new();
        for (term, mut part) in sum.terms.iter().zip(operands.iter().copied()) {
            if term.factor.abs() > 1 {
                let factor = self.emitter.word(term.factor.abs());
                let factor = self.emitter.widen(factor);
                part = self.multiply_wide(path, [part, factor], wraps);
            }
            parts.push((term.factor > 0, part));
        }
        if sum.constant != 0 {
            let size = self.emitter.word(sum.constant.abs());
            parts.push((sum.constant > 0, self.emitter.widen(size)));
        }
        let mut total = match parts.iter().position(|&(adds, _)| adds) {
            Some(index) => {
                let (_, first) = parts.remove(index);
                first
            }
            None => {
                let zero = self.emitter.word(0);
                self.emitter.widen(zero)
            }
        };
        for (adds, part) in parts {
            total = self.add_wide(path, [total, part], adds, wraps);
        }
        total
    }

    fn multiply_wide(&mut self, path: &Path, [a, b]: [Wide; 2], wraps: bool) -> Wide {
        let (a, b) = if a.form == Form::Narrow { (b, a) } else { (a, b) };
        if wraps && b.form != Form::Narrow {
            let value = self.emitter.ins().imul(a.value, b.value);
            return self.emitter.natural(value);
        }
        if !wraps && a.form.max(b.form) == Form::Signed {
            let magnitudes = [a, b].map(|it| self.magnitude(path, it));
            let product = self.multiply_wide(path, magnitudes, false).value;
            let sign = self.emitter.ins().bxor(a.sign, b.sign);
            let of_zero = self.emitter.if_zero(product, sign);
            let value = self.emitter.negate_if(product, sign);
            return Wide::signed(value, self.emitter.ins().bxor(sign, of_zero));
        }
        let ((low, high), factor) = (self.emitter.ins().isplit(a.value), self.limb(path, b));
        let (product, carry) = self.emitter.wide_product(low, factor);
        if a.form == Form::Narrow {
            return self.emitter.join(product, carry);
        }
        let (middle, beyond) = self.emitter.wide_product(high, factor);
        let upper = self.emitter.ins().iadd(carry, middle);
        if !wraps {
            self.deoptimise_if(path, beyond);
            let overflows = self.emitter.ins().icmp(IntCC::UnsignedLessThan, upper, carry);
            self.deoptimise_if(path, overflows);
        }
        self.emitter.join(product, upper)
    }

    /// `range` is that of the word of `by`.
    fn divide_or_reduce(
        &mut self,
        path: &Path,
        [a, by]: [Wide; 2],
        range: Range,
        is_remainder: bool,
    ) -> Wide {
        let power = range.constant().filter(|&by| range.is_small() && is_power_of_two(by));
        match power.map(i64::ilog2) {
            Some(bits) if is_remainder => self.emitter.low_bits(a, bits.into()),
            Some(bits) => self.emitter.shift_right(a, bits.into()),
            None => {
                let by = self.limb(path, by);
                if is_remainder {
                    self.emitter.remainder_wide(a, by)
                } else {
                    self.emitter.divide_wide(a, by)
                }
            }
        }
    }

    fn compare_wide(&mut self, operator: BinaryOp, [a, b]: [Wide; 2]) -> Value {
        let outcomes = [(b, a), (a, b)].map(|(lesser, greater)| {
            let mut holds =
                self.emitter.ins().icmp(IntCC::UnsignedLessThan, lesser.value, greater.value);
            if a.form.max(b.form) == Form::Signed {
                let differ = self.emitter.ins().bxor(a.sign, b.sign);
                let by_sign =
                    self.emitter.ins().icmp(IntCC::SignedLessThan, lesser.sign, greater.sign);
                holds = self.emitter.ins().select(differ, by_sign, holds);
            }
            self.emitter.ins().uextend(types::I64, holds)
        });
        self.emitter.binary(operator, outcomes, [Range::BIT; 2])
    }

    pub(super) fn emit_wide(&mut self, path: &mut Path, inst: &BigInst) {
        use BinaryOp::*;
        let (ranges, ids) = (&inst.operands, inst.node.operands());
        let operands =
            Vec::from_iter(ids.iter().zip(ranges).map(|(&id, &it)| self.wide(path, id, it)));
        let wide = match (&inst.node, &operands[..]) {
            (Node::Sum(sum), _) => self.sum_wide(path, sum, &operands, inst.wraps),
            (&Node::Unary(UnaryOp::BoxedUnsigned, word), _) => {
                let word = self.value(path, word);
                self.emitter.widen(word)
            }
            (Node::Unary(UnaryOp::Boxed, _), &[a]) => a,
            (Node::Unary(UnaryOp::Absolute, _), &[a]) => self.magnitude(path, a),
            (Node::Binary(Multiply, ..), &[a, b]) => self.multiply_wide(path, [a, b], inst.wraps),
            (Node::Binary(LowBits, ..), &[a, _]) => {
                let a = if ranges[1].max > 128 { self.as_natural(path, a) } else { a };
                self.emitter.low_bits(a, ranges[1].max)
            }
            (Node::Binary(ShiftRight, ..), &[a, _]) => self.emitter.shift_right(a, ranges[1].max),
            (&Node::Binary(operator @ (Divide | Modulo), ..), &[a, by]) => {
                self.divide_or_reduce(path, [a, by], ranges[1], operator == Modulo)
            }
            (Node::MultiplyModulo(_), &[a, b, c, modulus]) => {
                let mut total = self.multiply_wide(path, [a, b], false);
                if ranges[2] != Range::ZERO {
                    total = self.add_wide(path, [total, c], true, false);
                }
                self.divide_or_reduce(path, [total, modulus], ranges[3], true)
            }
            (&Node::Binary(operator @ (And | Xor), ..), &[a, b]) => {
                let [value, sign] = [(a.value, b.value), (a.sign, b.sign)].map(|(a, b)| {
                    let ins = self.emitter.ins();
                    if operator == And { ins.band(a, b) } else { ins.bxor(a, b) }
                });
                Wide { value, sign, form: a.form.max(b.form) }
            }
            (&Node::Binary(operator @ (Compare | Equal | Less), ..), &[a, b]) => {
                let outcome = self.compare_wide(operator, [a, b]);
                path.values.insert(inst.id, outcome);
                return;
            }
            (node, _) => unreachable!("{node:?} is never unboxed"),
        };
        self.define_wide(path, inst.id, wide);
    }
}
