//! Fast code: instruction sequences for arithmetic on words, chosen by the ranges of the operands.

use super::emitter::Emitter;
use crate::ir::Range;
use crate::opt::value::{BinaryOp, is_power_of_two};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

pub const UNSIGNED_HALF: Range = Range::new(0, u32::MAX as i64);

impl Emitter<'_, '_> {
    /// A flag that is set if `value`, which lies in `known`, is not in `wanted`.
    pub fn is_outside(&mut self, value: Value, known: Range, wanted: Range) -> Value {
        if known.min >= wanted.min {
            return self.ins().icmp_imm_s(IntCC::SignedGreaterThan, value, wanted.max);
        }
        if known.max <= wanted.max {
            return self.ins().icmp_imm_s(IntCC::SignedLessThan, value, wanted.min);
        }
        let above_min = self.offset(value, wanted.min.wrapping_neg());
        match wanted.max.wrapping_sub(wanted.min) {
            i64::MAX => self.ins().icmp_imm_s(IntCC::SignedLessThan, above_min, 0),
            width => self.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, above_min, width),
        }
    }

    pub fn offset(&mut self, value: Value, by: i64) -> Value {
        if by == 0 { value } else { self.ins().iadd_imm_s(value, by) }
    }

    pub fn scale(&mut self, value: Value, by: i64) -> Value {
        let shift = |this: &mut Self, by: i64| this.ins().ishl_imm_u(value, i64::from(by.ilog2()));
        match by {
            1 => value,
            3 | 5 | 9 => {
                let shifted = shift(self, by - 1);
                self.ins().iadd(value, shifted)
            }
            _ if is_power_of_two(by) => shift(self, by),
            _ => self.ins().imul_imm_s(value, by),
        }
    }

    pub fn sum(&mut self, mut terms: Vec<(Value, i64)>, mut constant: i64) -> Value {
        terms.sort_by_key(|&(_, factor)| factor < 0);
        let mut total = None;
        for (value, factor) in terms {
            let scaled = self.scale(value, factor.abs());
            total = Some(match (total, factor > 0) {
                (None, true) => scaled,
                (Some(total), true) => self.ins().iadd(total, scaled),
                (Some(total), false) => self.ins().isub(total, scaled),
                (None, false) => match std::mem::take(&mut constant) {
                    0 => self.ins().ineg(scaled),
                    -1 => self.ins().bnot(scaled),
                    start => {
                        let start = self.word(start);
                        self.ins().isub(start, scaled)
                    }
                },
            });
        }
        match total {
            Some(total) => self.offset(total, constant),
            None => self.word(constant),
        }
    }

    pub fn binary(&mut self, operator: BinaryOp, [a, b]: [Value; 2], ranges: [Range; 2]) -> Value {
        let mut test = |comparison: IntCC| {
            let holds = self.ins().icmp(comparison, a, b);
            self.ins().uextend(types::I64, holds)
        };
        match operator {
            BinaryOp::Equal => test(IntCC::Equal),
            BinaryOp::Less => test(IntCC::SignedLessThan),
            BinaryOp::Compare => {
                let (above, below) = (test(IntCC::SignedGreaterThan), test(IntCC::SignedLessThan));
                self.ins().isub(above, below)
            }
            BinaryOp::Multiply => self.ins().imul(a, b),
            BinaryOp::And => self.ins().band(a, b),
            BinaryOp::Xor => self.ins().bxor(a, b),
            BinaryOp::Divide | BinaryOp::Modulo => {
                self.divide(operator == BinaryOp::Modulo, [a, b], ranges)
            }
            BinaryOp::Mingle => self.mingle([a, b], ranges),
            BinaryOp::ShiftRight => self.ins().ushr(a, b),
            BinaryOp::LowBits => match ranges[1].max {
                bits @ ..64 => self.ins().band_imm_s(a, i64::MAX >> (63 - bits)),
                _ => a,
            },
            BinaryOp::UnsignedDivide => self.ins().udiv(a, b),
            BinaryOp::UnsignedModulo => self.ins().urem(a, b),
        }
    }

    /// The low and the high word of an unsigned product.
    pub fn wide_product(&mut self, a: Value, b: Value) -> (Value, Value) {
        let [a, b] = [a, b].map(|word| self.ins().uextend(types::I128, word));
        let product = self.ins().imul(a, b);
        self.ins().isplit(product)
    }

    /// The floored quotient by a positive constant, as a multiplication by its reciprocal.
    pub fn divide_by(&mut self, value: Value, range: Range, by: i64) -> Value {
        if is_power_of_two(by) {
            return self.ins().sshr_imm_u(value, i64::from(by.ilog2()));
        }
        // For a negative value, the quotient is the complement of its complement's.
        let sign = (range.min < 0).then(|| self.ins().sshr_imm_u(value, 63));
        let natural = sign.map_or(value, |sign| self.ins().bxor(value, sign));
        let reciprocal = self.word((1u128 << (64 + by.ilog2())).div_ceil(by as u128) as i64);
        // On x86-64 the first operand needs a fixed register, which a constant does not mind.
        let high = self.ins().umulhi(reciprocal, natural);
        let quotient = self.ins().ushr_imm_u(high, i64::from(by.ilog2()));
        sign.map_or(quotient, |sign| self.ins().bxor(quotient, sign))
    }

    /// The floored remainder by a positive constant, if it can do without the quotient. A sum of two
    /// values is probably one of two earlier remainders, which a subtraction reduces.
    pub fn quick_modulo_by(
        &mut self,
        value: Value,
        range: Range,
        by: i64,
        is_sum: bool,
    ) -> Option<Value> {
        let nearer = |this: &mut Self, by: i64| {
            let other = this.offset(value, by);
            this.ins().umin(value, other)
        };
        let twice = Range::new(0, by.saturating_mul(2) - 1);
        Some(if is_power_of_two(by) {
            self.ins().band_imm_s(value, by - 1)
        } else if range.is_within(twice) {
            nearer(self, -by)
        } else if range.is_within(Range::new(-by, by - 1)) {
            nearer(self, by)
        } else {
            let is_far = is_sum.then(|| self.is_outside(value, Range::ANY, twice))?;
            self.unless(
                is_far,
                |this| nearer(this, -by),
                |this| {
                    let quotient = this.divide_by(value, range, by);
                    this.sum(vec![(value, 1), (quotient, -by)], 0)
                },
            )
        })
    }

    /// `if is_rare { rare() } else { usual() }`, with the rare way out of line.
    pub fn unless(
        &mut self,
        is_rare: Value,
        usual: impl FnOnce(&mut Self) -> Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (cold, done) = (self.cold_block(), self.block_like_this());
        self.leave_if(is_rare, cold);
        let value = usual(self);
        self.ins().jump(done, &[value.into()]);
        self.switch_to_block(cold);
        let value = rare(self);
        self.arrive(done, value)
    }

    /// Floored division by a small number that is not zero. The 32-bit divide is the quicker.
    fn divide(&mut self, is_remainder: bool, [a, b]: [Value; 2], ranges: [Range; 2]) -> Value {
        let narrow = |this: &mut Self| {
            let [a, b] = [a, b].map(|value| this.ins().ireduce(types::I32, value));
            let result = if is_remainder { this.ins().urem(a, b) } else { this.ins().udiv(a, b) };
            this.ins().uextend(types::I64, result)
        };
        if ranges.iter().all(|range| range.is_within(UNSIGNED_HALF)) {
            return narrow(self);
        }
        let bits = self.ins().bor(a, b);
        let is_wide = self.ins().ushr_imm_u(bits, 32);
        self.unless(is_wide, narrow, |this| {
            let quotient = this.ins().sdiv(a, b);
            let multiple = this.ins().imul(quotient, b);
            let rest = this.ins().isub(a, multiple);
            // All ones if the division rounded up: the rest is not zero, and has the wrong sign.
            let signs = this.ins().bxor(rest, b);
            let differ = this.ins().sshr_imm_u(signs, 63);
            let rounded_up = this.ins().select(rest, differ, rest);
            if !is_remainder {
                return this.ins().iadd(quotient, rounded_up);
            }
            let correction = this.ins().band(rounded_up, b);
            this.ins().iadd(rest, correction)
        })
    }
}
