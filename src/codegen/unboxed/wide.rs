//! Numbers in pairs of registers, and the operations on them that cannot fail.

use crate::codegen::emitter::{Emitter, Import};
use crate::codegen::path::WORD;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use esojit_runtime::machine::layout;
use esojit_runtime::number::calls::BigCall;
use esojit_runtime::number::heap::ADDRESS_MASK;
use esojit_runtime::number::value::{SMALL_MAX, SMALL_MIN};

/// How the 128 bits are read. A product of two words needs them all, so not every number can have a sign.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// Natural, and known to have 0 as its high word.
    Narrow,
    Natural,
    /// Two's complement.
    Signed,
}

#[derive(Clone, Copy)]
pub struct Wide {
    /// An `I128`.
    pub value: Value,
    pub form: Form,
}

impl Emitter<'_, '_> {
    pub(super) fn widen(&mut self, word: Value) -> Wide {
        Wide { value: self.ins().uextend(types::I128, word), form: Form::Narrow }
    }

    pub(super) fn join(&mut self, low: Value, high: Value, form: Form) -> Wide {
        Wide { value: self.ins().iconcat(low, high), form }
    }

    /// A word of ones if `a` is negative, and else 0.
    pub(super) fn sign(&mut self, a: Wide) -> Value {
        let (_, high) = self.ins().isplit(a.value);
        if a.form == Form::Signed { self.ins().sshr_imm_u(high, 63) } else { self.word(0) }
    }

    /// `a` with every bit flipped where `sign` is all ones.
    fn complement_if(&mut self, a: Value, sign: Value) -> Value {
        let mask = self.ins().iconcat(sign, sign);
        self.ins().bxor(a, mask)
    }

    pub(super) fn negate_if(&mut self, a: Value, sign: Value) -> Value {
        let (flipped, mask) = (self.complement_if(a, sign), self.ins().iconcat(sign, sign));
        self.ins().isub(flipped, mask)
    }

    pub(super) fn magnitude(&mut self, a: Wide) -> Wide {
        if a.form != Form::Signed {
            return a;
        }
        let sign = self.sign(a);
        Wide { value: self.negate_if(a.value, sign), form: Form::Natural }
    }

    /// The number that a stored word stands for. Goes to `unfit` if `form` cannot hold it.
    pub(super) fn unbox(&mut self, word: Value, form: Form, unfit: Block) -> Wide {
        let sign = self.ins().sshr_imm_u(word, 63);
        if form != Form::Signed {
            self.leave_if(sign, unfit);
        }
        let [done, big, long, signed] = [(); 4].map(|()| self.create_block());
        let [low, high] = [(); 2].map(|()| self.append_block_param(done, types::I64));
        let above_least = self.offset(word, -SMALL_MIN);
        let is_big = self.ins().icmp_imm_s(IntCC::SignedLessThan, above_least, 0);
        self.ins().brif(is_big, big, &[], done, &[word.into(), sign.into()]);

        self.switch_to_block(big);
        let header = self.ins().band_imm_s(word, ADDRESS_MASK);
        let [length, first] =
            [layout::BIG_LENGTH, layout::BIG_LIMBS].map(|it| self.load(header, it));
        let is_too_long = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, length, 2);
        self.leave_if(is_too_long, unfit);
        let (is_long, zero) = (self.ins().icmp_imm_s(IntCC::Equal, length, 2), self.word(0));
        self.ins().brif(is_long, long, &[], signed, &[zero.into()]);

        self.switch_to_block(long);
        let second = self.load(header, layout::BIG_LIMBS + WORD);
        let second = self.arrive(signed, second);
        let mut value = self.ins().iconcat(first, second);
        if form == Form::Signed {
            let needs_every_bit = self.ins().icmp_imm_s(IntCC::SignedLessThan, second, 0);
            self.leave_if(needs_every_bit, unfit);
            value = self.negate_if(value, sign);
        }
        let (its_low, its_high) = self.ins().isplit(value);
        self.ins().jump(done, &[its_low.into(), its_high.into()]);
        self.switch_to_block(done);
        self.join(low, high, form)
    }

    /// A word that compares with small numbers as `a` does, and is `a` if that is small.
    pub(super) fn saturate(&mut self, a: Wide) -> Value {
        let ((mut low, high), above) = (self.ins().isplit(a.value), self.word(SMALL_MAX + 1));
        if a.form == Form::Signed {
            let (extension, sign) = (self.ins().sshr_imm_u(low, 63), self.sign(a));
            let fits = self.ins().icmp(IntCC::Equal, high, extension);
            let beyond = self.ins().bxor(above, sign);
            return self.ins().select(fits, low, beyond);
        }
        if a.form == Form::Natural {
            low = self.ins().select(high, above, low);
        }
        self.ins().umin(low, above)
    }

    pub(super) fn shift_right(&mut self, a: Wide, bits: i64) -> Wide {
        let (low, high) = self.ins().isplit(a.value);
        let upper = |this: &mut Self, bits: i64| match (a.form, bits) {
            (Form::Signed, _) => this.ins().sshr_imm_u(high, bits.min(63)),
            (_, ..64) => this.ins().ushr_imm_u(high, bits),
            (_, 64..) => this.word(0),
        };
        let low = match bits {
            0 => return a,
            ..64 if a.form == Form::Narrow => self.ins().ushr_imm_u(low, bits),
            ..64 => {
                let kept = self.ins().ushr_imm_u(low, bits);
                let moved = self.ins().ishl_imm_u(high, 64 - bits);
                let (low, high) = (self.ins().bor(kept, moved), upper(self, bits));
                return self.join(low, high, a.form);
            }
            64.. => upper(self, bits - 64),
        };
        if a.form != Form::Signed {
            return self.widen(low);
        }
        let sign = self.sign(a);
        self.join(low, sign, Form::Signed)
    }

    /// The remainder by 2^`bits`, which is at most 128 if `a` may be negative.
    pub(super) fn low_bits(&mut self, a: Wide, bits: i64) -> Wide {
        let (low, high) = self.ins().isplit(a.value);
        let mask = |bits: i64| ((1u128 << bits) - 1) as i64;
        match bits {
            ..=64 => {
                let low = self.ins().band_imm_s(low, mask(bits));
                self.widen(low)
            }
            65..128 => {
                let high = self.ins().band_imm_s(high, mask(bits - 64));
                self.join(low, high, Form::Natural)
            }
            128.. => Wide { form: a.form.min(Form::Natural), ..a },
        }
    }

    /// The floored quotient and the remainder by an unsigned word that is not 0.
    pub(super) fn divide_wide(&mut self, a: Wide, by: Value) -> [Wide; 2] {
        let (low, high) = self.ins().isplit(a.value);
        let (quotient, its_low) = match a.form {
            Form::Narrow => {
                let quotient = self.ins().udiv(low, by);
                (self.widen(quotient), quotient)
            }
            Form::Natural => {
                // A product of two remainders has a quotient of one word.
                let is_long = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, high, by);
                let its_high =
                    self.unless(is_long, |this| this.word(0), |this| this.ins().udiv(high, by));
                let taken = self.ins().imul(its_high, by);
                let rest = self.ins().isub(high, taken);
                let its_low = self.call(Import::Big(BigCall::DivideWide), &[low, rest, by]);
                (self.join(its_low, its_high, Form::Natural), its_low)
            }
            // The complement of a floored quotient is the quotient of the complement.
            Form::Signed => {
                let sign = self.sign(a);
                let natural =
                    Wide { value: self.complement_if(a.value, sign), form: Form::Natural };
                let [quotient, _] = self.divide_wide(natural, by);
                let value = self.complement_if(quotient.value, sign);
                let (its_low, _) = self.ins().isplit(value);
                (Wide { value, form: Form::Signed }, its_low)
            }
        };
        let taken = self.ins().imul(its_low, by);
        let remainder = self.ins().isub(low, taken);
        [quotient, self.widen(remainder)]
    }
}
