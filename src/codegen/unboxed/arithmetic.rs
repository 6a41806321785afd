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
            return if is_natural {
                Wide { form: wide.form.min(Form::Natural), ..wide }
            } else {
                wide
            };
        }
        let word = self.value(path, id);
        if is_natural {
            return self.emitter.widen(word);
        }
        Wide { value: self.emitter.ins().sextend(types::I128, word), form: Form::Signed }
    }

    /// `a` in `form`, which leaves the tree if that cannot hold it.
    pub(super) fn convert(&mut self, path: &Path, a: Wide, form: Form) -> Wide {
        let (_, high) = self.emitter.ins().isplit(a.value);
        match (a.form, form) {
            (Form::Natural | Form::Signed, Form::Narrow) => self.deoptimise_if(path, high),
            (Form::Natural, Form::Signed) | (Form::Signed, Form::Natural) => {
                self.deoptimise_if_negative(path, high);
            }
            _ => {}
        }
        Wide { form, ..a }
    }

    fn deoptimise_if_negative(&mut self, path: &Path, word: Value) {
        let is_negative = self.emitter.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0);
        self.deoptimise_if(path, is_negative);
    }

    fn limb(&mut self, path: &Path, a: Wide) -> Value {
        let narrow = self.convert(path, a, Form::Narrow);
        let (low, _) = self.emitter.ins().isplit(narrow.value);
        low
    }

    /// `a + b`, or else `a - b`, in `form`.
    fn add_wide(
        &mut self,
        path: &Path,
        operands: [Wide; 2],
        adds: bool,
        form: Option<Form>,
    ) -> Wide {
        let [a, b] = operands.map(|it| form.map_or(it, |form| self.convert(path, it, form)).value);
        let value =
            if adds { self.emitter.ins().iadd(a, b) } else { self.emitter.ins().isub(a, b) };
        let are_narrow = operands.iter().all(|it| it.form == Form::Narrow);
        match form {
            Some(Form::Signed) if !are_narrow => {
                let [a, b, result] =
                    [a, b, value].map(|it| self.emitter.ins().isplit(it)).map(|(_, high)| high);
                // A sum has overflowed if its sign is that of neither addend.
                let (sum, addends) = if adds { (result, [a, b]) } else { (a, [result, b]) };
                let [first, second] = addends.map(|it| self.emitter.ins().bxor(sum, it));
                let both = self.emitter.ins().band(first, second);
                self.deoptimise_if_negative(path, both);
            }
            Some(Form::Natural) if !(adds && are_narrow) => {
                let (greater, lesser) = if adds { (value, a) } else { (a, b) };
                let overflows = self.emitter.ins().icmp(IntCC::UnsignedLessThan, greater, lesser);
                self.deoptimise_if(path, overflows);
            }
            _ => {}
        }
        Wide { value, form: form.unwrap_or(Form::Natural) }
    }

    fn sum_wide(&mut self, path: &Path, sum: &Sum, operands: &[Wide], wraps: bool) -> Wide {
        let is_signed = sum.subtracts() || operands.iter().any(|it| it.form == Form::Signed);
        let form = (!wraps).then_some(if is_signed { Form::Signed } else { Form::Natural });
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
            total = self.add_wide(path, [total, part], adds, form);
        }
        total
    }

    fn multiply_wide(&mut self, path: &Path, [a, b]: [Wide; 2], wraps: bool) -> Wide {
        let (a, b) = if a.form == Form::Narrow { (b, a) } else { (a, b) };
        if wraps && b.form != Form::Narrow {
            return Wide { value: self.emitter.ins().imul(a.value, b.value), form: Form::Natural };
        }
        if !wraps && a.form.max(b.form) == Form::Signed {
            let magnitudes = [a, b].map(|it| self.emitter.magnitude(it));
            let product = self.multiply_wide(path, magnitudes, false);
            let product = self.convert(path, product, Form::Signed);
            let [a, b] = [a, b].map(|it| self.emitter.sign(it));
            let sign = self.emitter.ins().bxor(a, b);
            return Wide { value: self.emitter.negate_if(product.value, sign), ..product };
        }
        let ((low, high), factor) = (self.emitter.ins().isplit(a.value), self.limb(path, b));
        let (product, carry) = self.emitter.wide_product(low, factor);
        if a.form == Form::Narrow {
            return self.emitter.join(product, carry, Form::Natural);
        }
        let (middle, beyond) = self.emitter.wide_product(high, factor);
        let upper = self.emitter.ins().iadd(carry, middle);
        if !wraps {
            self.deoptimise_if(path, beyond);
            let overflows = self.emitter.ins().icmp(IntCC::UnsignedLessThan, upper, carry);
            self.deoptimise_if(path, overflows);
        }
        self.emitter.join(product, upper, Form::Natural)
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
                self.emitter.divide_wide(a, by)[usize::from(is_remainder)]
            }
        }
    }

    /// Both operands in one form.
    fn alike(&mut self, path: &Path, [a, b]: [Wide; 2]) -> ([Value; 2], Form) {
        let form = a.form.max(b.form);
        ([a, b].map(|it| self.convert(path, it, form).value), form)
    }

    fn compare_wide(&mut self, path: &Path, operator: BinaryOp, operands: [Wide; 2]) -> Value {
        let ([a, b], form) = self.alike(path, operands);
        let less =
            if form == Form::Signed { IntCC::SignedLessThan } else { IntCC::UnsignedLessThan };
        let outcomes = [(b, a), (a, b)].map(|(lesser, greater)| {
            let holds = self.emitter.ins().icmp(less, lesser, greater);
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
            (Node::Unary(UnaryOp::Absolute, _), &[a]) => self.emitter.magnitude(a),
            (Node::Binary(Multiply, ..), &[a, b]) => self.multiply_wide(path, [a, b], inst.wraps),
            (Node::Binary(LowBits, ..), &[a, _]) => {
                let a = if ranges[1].max > 128 { self.convert(path, a, Form::Natural) } else { a };
                self.emitter.low_bits(a, ranges[1].max)
            }
            (Node::Binary(ShiftRight, ..), &[a, _]) => self.emitter.shift_right(a, ranges[1].max),
            (&Node::Binary(operator @ (Divide | Modulo), ..), &[a, by]) => {
                self.divide_or_reduce(path, [a, by], ranges[1], operator == Modulo)
            }
            (Node::MultiplyModulo(_), &[a, b, c, modulus]) => {
                let mut total = self.multiply_wide(path, [a, b], false);
                if ranges[2] != Range::ZERO {
                    total = self.add_wide(path, [total, c], true, Some(total.form.max(c.form)));
                }
                self.divide_or_reduce(path, [total, modulus], ranges[3], true)
            }
            (&Node::Binary(operator @ (And | Xor), ..), &[a, b]) => {
                let ([a, b], form) = self.alike(path, [a, b]);
                let ins = self.emitter.ins();
                Wide { value: if operator == And { ins.band(a, b) } else { ins.bxor(a, b) }, form }
            }
            (&Node::Binary(operator @ (Compare | Equal | Less), ..), &[a, b]) => {
                let outcome = self.compare_wide(path, operator, [a, b]);
                path.values.insert(inst.id, outcome);
                return;
            }
            (node, _) => unreachable!("{node:?} is never unboxed"),
        };
        self.define_wide(path, inst.id, wide);
    }
}
