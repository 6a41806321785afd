//! Fast code: arithmetic on natural numbers of up to 128 bits, in pairs of registers. A result that
//! is negative or larger leaves the tree, unless only its low bits are used.

use super::emitter::{Emitter, Import};
use super::path::{Path, WORD};
use super::region::Region;
use crate::ir::Range;
use crate::opt::plan::tree::BigInst;
use crate::opt::value::{BinaryOp, Id, Node, Sum, UnaryOp, is_power_of_two};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use esojit_runtime::machine::layout;
use esojit_runtime::number::calls::BigCall;
use esojit_runtime::number::heap::ADDRESS_MASK;
use esojit_runtime::number::value::SMALL_MAX;

#[derive(Clone, Copy)]
pub struct Wide {
    /// An `I128`.
    pub value: Value,
    /// Whether its high word is known to be 0.
    is_narrow: bool,
}

impl Wide {
    fn new(value: Value) -> Wide {
        Wide { value, is_narrow: false }
    }
}

impl Emitter<'_, '_> {
    fn widen(&mut self, word: Value) -> Wide {
        Wide { value: self.ins().uextend(types::I128, word), is_narrow: true }
    }

    fn join(&mut self, low: Value, high: Value) -> Wide {
        Wide::new(self.ins().iconcat(low, high))
    }

    /// The number that a stored word stands for. Goes to `unfit` if that is negative or too large.
    pub fn unbox(&mut self, word: Value, unfit: Block) -> Wide {
        let done = self.create_block();
        let [low, high] = [(); 2].map(|()| self.append_block_param(done, types::I64));
        let done_if = |this: &mut Self, condition: Value, low: Value| {
            let (zero, next) = (this.word(0), this.create_block());
            this.ins().brif(condition, done, &[low.into(), zero.into()], next, &[]);
            this.switch_to_block(next);
        };
        let is_small = self.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, word, SMALL_MAX);
        done_if(self, is_small, word);
        let is_negative = self.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0);
        self.leave_if(is_negative, unfit);
        let header = self.ins().band_imm_s(word, ADDRESS_MASK);
        let [length, first] =
            [layout::BIG_LENGTH, layout::BIG_LIMBS].map(|it| self.load(header, it));
        let is_long = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, length, 2);
        self.leave_if(is_long, unfit);
        let is_single = self.ins().icmp_imm_s(IntCC::Equal, length, 1);
        done_if(self, is_single, first);
        let second = self.load(header, layout::BIG_LIMBS + WORD);
        self.ins().jump(done, &[first.into(), second.into()]);
        self.switch_to_block(done);
        self.join(low, high)
    }

    fn shift_right(&mut self, a: Wide, bits: i64) -> Wide {
        let (low, high) = self.ins().isplit(a.value);
        let word = match bits {
            0 => return a,
            ..64 if a.is_narrow => self.ins().ushr_imm_u(low, bits),
            ..64 => {
                let (kept, moved) =
                    (self.ins().ushr_imm_u(low, bits), self.ins().ishl_imm_u(high, 64 - bits));
                let (low, high) = (self.ins().bor(kept, moved), self.ins().ushr_imm_u(high, bits));
                return self.join(low, high);
            }
            64..128 => self.ins().ushr_imm_u(high, bits - 64),
            128.. => self.word(0),
        };
        self.widen(word)
    }

    fn low_bits(&mut self, a: Wide, bits: i64) -> Wide {
        let (low, high) = self.ins().isplit(a.value);
        let mask = |bits: i64| ((1u128 << bits) - 1) as i64;
        match bits {
            ..=64 => {
                let low = self.ins().band_imm_s(low, mask(bits));
                self.widen(low)
            }
            65..128 => {
                let high = self.ins().band_imm_s(high, mask(bits - 64));
                self.join(low, high)
            }
            128.. => a,
        }
    }

    /// The quotient and the remainder by a word that is not 0.
    fn divide_wide(&mut self, a: Wide, by: Value) -> [Wide; 2] {
        let (low, high) = self.ins().isplit(a.value);
        let (quotient, its_low) = if a.is_narrow {
            let quotient = self.ins().udiv(low, by);
            (self.widen(quotient), quotient)
        } else {
            // A product of two remainders has a quotient of one word.
            let is_long = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, high, by);
            let its_high =
                self.unless(is_long, |this| this.word(0), |this| this.ins().udiv(high, by));
            let taken = self.ins().imul(its_high, by);
            let rest = self.ins().isub(high, taken);
            let its_low = self.call(Import::Big(BigCall::DivideWide), &[low, rest, by]);
            (self.join(its_low, its_high), its_low)
        };
        let taken = self.ins().imul(its_low, by);
        let remainder = self.ins().isub(low, taken);
        [quotient, self.widen(remainder)]
    }
}

impl Region<'_, '_, '_> {
    /// Defines `id`, and also a word for it that compares with small numbers as a stored one does.
    pub fn define_wide(&mut self, path: &mut Path, id: Id, wide: Wide) {
        let emitter = &mut *self.emitter;
        let ((mut low, high), big) =
            (emitter.ins().isplit(wide.value), emitter.word(SMALL_MAX + 1));
        if !wide.is_narrow {
            low = emitter.ins().select(high, big, low);
        }
        path.values.insert(id, emitter.ins().umin(low, big));
        path.wides.insert(id, wide);
    }

    /// The register `id`, which leaves the tree if it is negative.
    pub fn natural(&mut self, path: &Path, id: Id) -> Wide {
        path.wides.get(&id).copied().unwrap_or_else(|| {
            let word = self.value(path, id);
            if path.constant(id) < Some(0) {
                let is_negative = self.emitter.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0);
                self.deoptimise_if(path, is_negative);
            }
            self.emitter.widen(word)
        })
    }

    /// The low 128 bits of the register `id`, whatever its sign.
    fn wrapped(&mut self, path: &Path, id: Id) -> Wide {
        path.wides.get(&id).copied().unwrap_or_else(|| {
            let word = self.value(path, id);
            Wide::new(self.emitter.ins().sextend(types::I128, word))
        })
    }

    /// The register `id` as an unsigned word, which leaves the tree if it is none.
    fn limb(&mut self, path: &Path, id: Id) -> Value {
        let wide = self.natural(path, id);
        let (low, high) = self.emitter.ins().isplit(wide.value);
        if !wide.is_narrow {
            self.deoptimise_if(path, high);
        }
        low
    }

    fn add_wide(&mut self, path: &Path, [a, b]: [Wide; 2], wraps: bool) -> Wide {
        let sum = self.emitter.ins().iadd(a.value, b.value);
        if !(wraps || (a.is_narrow && b.is_narrow)) {
            let overflows = self.emitter.ins().icmp(IntCC::UnsignedLessThan, sum, a.value);
            self.deoptimise_if(path, overflows);
        }
        Wide::new(sum)
    }

    fn subtract_wide(&mut self, path: &Path, [a, b]: [Wide; 2], wraps: bool) -> Wide {
        if !wraps {
            let is_negative = self.emitter.ins().icmp(IntCC::UnsignedLessThan, a.value, b.value);
            self.deoptimise_if(path, is_negative);
        }
        Wide { value: self.emitter.ins().isub(a.value, b.value), is_narrow: a.is_narrow && !wraps }
    }

    fn times_limb(&mut self, path: &Path, a: Wide, factor: Value, wraps: bool) -> Wide {
        let (low, high) = self.emitter.ins().isplit(a.value);
        let (product, carry) = self.emitter.wide_product(low, factor);
        if a.is_narrow {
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

    fn sum_wide(&mut self, path: &Path, sum: &Sum, wraps: bool) -> Wide {
        let mut parts: Vec<(bool, Wide)> = Vec::new();
        for term in &sum.terms {
            let mut part =
                if wraps { self.wrapped(path, term.id) } else { self.natural(path, term.id) };
            if term.factor.abs() > 1 {
                let factor = self.emitter.word(term.factor.abs());
                part = self.times_limb(path, part, factor, wraps);
            }
            parts.push((term.factor < 0, part));
        }
        if sum.constant != 0 || parts.iter().all(|&(is_negative, _)| is_negative) {
            let size = self.emitter.word(sum.constant.abs());
            parts.push((sum.constant < 0, self.emitter.widen(size)));
        }
        // Adding first keeps every partial sum natural, if the whole is.
        parts.sort_by_key(|&(is_negative, _)| is_negative);
        let mut total = None;
        for (is_negative, part) in parts {
            total = Some(match (total, is_negative) {
                (None, false) => part,
                (Some(total), false) => self.add_wide(path, [total, part], wraps),
                (total, true) => {
                    let zero = self.emitter.word(0);
                    let total = total.unwrap_or_else(|| self.emitter.widen(zero));
                    self.subtract_wide(path, [total, part], wraps)
                }
            });
        }
        total.expect("a sum has a term")
    }

    fn multiply_wide(&mut self, path: &Path, [a, b]: [Id; 2], wraps: bool) -> Wide {
        let is_narrow = |id: Id| path.wides.get(&id).map_or(!wraps, |wide| wide.is_narrow);
        let (a, b) = if is_narrow(a) { (b, a) } else { (a, b) };
        if wraps && !is_narrow(b) {
            let [a, b] = [a, b].map(|id| self.wrapped(path, id).value);
            return Wide::new(self.emitter.ins().imul(a, b));
        }
        let a = if wraps { self.wrapped(path, a) } else { self.natural(path, a) };
        let factor = self.limb(path, b);
        self.times_limb(path, a, factor, wraps)
    }

    fn divide_or_reduce(&mut self, path: &Path, a: Wide, by: Id, is_remainder: bool) -> Wide {
        match path.constant(by).filter(|&by| is_power_of_two(by)).map(i64::ilog2) {
            Some(bits) if is_remainder => self.emitter.low_bits(a, bits.into()),
            Some(bits) => self.emitter.shift_right(a, bits.into()),
            None => {
                let by = self.limb(path, by);
                self.emitter.divide_wide(a, by)[usize::from(is_remainder)]
            }
        }
    }

    pub fn emit_wide(&mut self, path: &mut Path, inst: &BigInst) {
        use BinaryOp::*;
        let wide = match inst.node {
            Node::Sum(ref sum) => self.sum_wide(path, sum, inst.wraps),
            Node::Unary(UnaryOp::BoxedUnsigned, word) => {
                let word = self.value(path, word);
                self.emitter.widen(word)
            }
            Node::Unary(UnaryOp::Boxed | UnaryOp::Absolute, a) => self.natural(path, a),
            Node::Binary(Multiply, a, b) => self.multiply_wide(path, [a, b], inst.wraps),
            Node::Binary(LowBits, a, _) => {
                let bits = inst.operands[1].max;
                let a = if bits <= 128 { self.wrapped(path, a) } else { self.natural(path, a) };
                self.emitter.low_bits(a, bits)
            }
            Node::Binary(ShiftRight, a, _) => {
                let a = self.natural(path, a);
                self.emitter.shift_right(a, inst.operands[1].max)
            }
            Node::Binary(operator @ (Divide | Modulo), a, by) => {
                let a = self.natural(path, a);
                self.divide_or_reduce(path, a, by, operator == Modulo)
            }
            Node::MultiplyModulo([a, b, c, modulus]) => {
                let mut total = self.multiply_wide(path, [a, b], false);
                if path.constant(c) != Some(0) {
                    let c = self.natural(path, c);
                    total = self.add_wide(path, [total, c], false);
                }
                self.divide_or_reduce(path, total, modulus, true)
            }
            Node::Binary(operator @ (And | Xor), a, b) => {
                let [a, b] = [a, b].map(|id| self.natural(path, id));
                let ins = self.emitter.ins();
                let value = if operator == And {
                    ins.band(a.value, b.value)
                } else {
                    ins.bxor(a.value, b.value)
                };
                Wide { value, is_narrow: a.is_narrow && b.is_narrow }
            }
            Node::Binary(operator @ (Compare | Equal | Less), a, b) => {
                let [a, b] = [a, b].map(|id| self.natural(path, id).value);
                let [above, below] =
                    [IntCC::UnsignedGreaterThan, IntCC::UnsignedLessThan].map(|test| {
                        let holds = self.emitter.ins().icmp(test, a, b);
                        self.emitter.ins().uextend(types::I64, holds)
                    });
                path.values.insert(
                    inst.id,
                    self.emitter.binary(operator, [above, below], [Range::BIT; 2]),
                );
                return;
            }
            ref node => unreachable!("{node:?} is never unboxed"),
        };
        self.define_wide(path, inst.id, wide);
    }
}
