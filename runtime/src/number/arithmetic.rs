//! The operators of the IR, on words where they can be and on heap numbers where they must.

use super::calls::{self, call};
use super::operand::Operand;
use super::value::{Value, is_small};
use super::{big, sum};
use crate::budget::Budget;
use crate::stop::Stop;
use num_integer::Integer;

/// An operator on one number. Bits are those of two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// `-a`
    Negate,
    /// `-a - 1`
    Complement,
    /// `a xor 1`
    FlipLowBit,
    /// `|a|`
    Absolute,
    /// 1 if `a` is 0, else 0.
    Not,
    /// The even bits of `a`, closed up.
    EvenBits,
    /// The odd bits of `a`, closed up.
    OddBits,
}

/// An operator on two numbers: `a`, then `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// The floored quotient. Fails if `b` is 0.
    Divide,
    /// The floored remainder. Fails if `b` is 0.
    Modulo,
    /// Bitwise and.
    BitAnd,
    /// Bitwise exclusive or.
    BitXor,
    /// `a` in the odd bits and `b` in the even ones. Fails if only one is negative.
    Mingle,
    /// -1, 0 or 1 as `a` is less than, equal to or greater than `b`.
    Compare,
    /// 1 if `a` equals `b`, else 0.
    Equal,
    /// 1 if neither is 0, else 0.
    Both,
    /// 1 if either is not 0, else 0.
    Either,
    /// 1 if just one is 0, else 0.
    JustOne,
}

impl Unary {
    /// The result for a small number, which always fits in an `i64`.
    #[inline]
    pub fn on_word(self, a: i64) -> i64 {
        let sign = a >> 63;
        match self {
            Unary::Negate => -a,
            Unary::Complement => !a,
            Unary::FlipLowBit => a ^ 1,
            Unary::Absolute => a.abs(),
            Unary::Not => (a == 0).into(),
            Unary::EvenBits => i64::from(big::gather((a ^ sign) as u64)) ^ sign,
            Unary::OddBits => i64::from(big::gather((a ^ sign) as u64 >> 1)) ^ sign,
        }
    }

    /// The result for any number, which is a `Value` or a reference to one.
    #[inline]
    pub fn apply<'a>(self, a: impl Into<Operand<'a>>, budget: &mut Budget) -> Result<Value, Stop> {
        let a = a.into();
        match a.small() {
            Some(word) => Ok(self.on_word(word).into()),
            None => self.on_heap(a, budget),
        }
    }

    fn on_heap(self, a: Operand<'_>, budget: &mut Budget) -> Result<Value, Stop> {
        let function = match self {
            Unary::Not => return Ok(Value::ZERO),
            Unary::Negate => return sum::with_sign(&a, !a.is_negative(), budget),
            Unary::Complement => return Binary::Subtract.apply(Value::from(-1), a, budget),
            Unary::FlipLowBit => {
                let change = if a.low_word() & 1 == 0 { 1 } else { -1 };
                return Binary::Add.apply(a, Value::from(change), budget);
            }
            Unary::Absolute => calls::esojit_rt_big_absolute,
            Unary::EvenBits => calls::esojit_rt_big_even_bits,
            Unary::OddBits => calls::esojit_rt_big_odd_bits,
        };
        call(function, a, Value::ZERO.into(), budget)
    }
}

impl Binary {
    /// Fails if the operator is not defined on these words, which need not be small.
    #[inline]
    pub fn check(self, a: i64, b: i64) -> Result<(), Stop> {
        match self {
            Binary::Divide | Binary::Modulo if b == 0 => Err(Stop::DivisionByZero),
            Binary::Mingle if a ^ b < 0 => Err(Stop::MixedSigns),
            _ => Ok(()),
        }
    }

    /// The result for small numbers that pass [`Binary::check`], if it fits in an `i64`.
    #[inline(always)]
    pub fn on_words(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a.checked_mul(b)?,
            Binary::Divide => Integer::div_floor(&a, &b),
            Binary::Modulo if b > 0 && b & (b - 1) == 0 => a & (b - 1),
            Binary::Modulo => a.mod_floor(&b),
            Binary::BitAnd => a & b,
            Binary::BitXor => a ^ b,
            Binary::Mingle => {
                let sign = a >> 63;
                let half = |word: i64| {
                    i32::try_from(word ^ sign).ok().map(|half| big::spread(half as u32) as i64)
                };
                (half(a)? << 1 | half(b)?) ^ sign
            }
            Binary::Compare => a.cmp(&b) as i64,
            Binary::Equal => (a == b).into(),
            Binary::Both => (a != 0 && b != 0).into(),
            Binary::Either => (a != 0 || b != 0).into(),
            Binary::JustOne => ((a == 0) != (b == 0)).into(),
        })
    }

    /// The result for any numbers that pass [`Binary::check`]. Each is a `Value` or a reference.
    #[inline]
    pub fn apply<'a>(
        self,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
        budget: &mut Budget,
    ) -> Result<Value, Stop> {
        let (a, b) = (a.into(), b.into());
        match a.small().zip(b.small()).and_then(|(a, b)| self.on_words(a, b)) {
            Some(word) if is_small(word) => Ok(word.into()),
            _ => self.on_heap(a, b, budget),
        }
    }

    fn on_heap(self, a: Operand<'_>, b: Operand<'_>, budget: &mut Budget) -> Result<Value, Stop> {
        let function = match self {
            Binary::Add => calls::esojit_rt_big_add,
            Binary::Subtract => calls::esojit_rt_big_subtract,
            Binary::Multiply => calls::esojit_rt_big_multiply,
            Binary::Divide => calls::esojit_rt_big_divide,
            Binary::Modulo => calls::esojit_rt_big_modulo,
            Binary::BitAnd => calls::esojit_rt_big_and,
            Binary::BitXor => calls::esojit_rt_big_xor,
            Binary::Mingle => calls::esojit_rt_big_mingle,
            Binary::Compare => calls::esojit_rt_big_compare,
            Binary::Equal => {
                return Unary::Not.apply(Binary::Compare.on_heap(a, b, budget)?, budget);
            }
            Binary::Both | Binary::Either | Binary::JustOne => {
                let (a, b) = (a.word().signum(), b.word().signum());
                return Ok(self.on_words(a, b).unwrap_or_default().into());
            }
        };
        call(function, a, b, budget)
    }
}
