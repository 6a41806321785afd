//! The operators of the IR, on words where they can be and on heap numbers where they must.

use super::big;
use super::value::Value;
use crate::budget::Budget;
use crate::memory;
use crate::stop::Stop;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

/// An operator on one number. Bits are those of two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    /// The result for any number.
    #[inline]
    pub fn apply(self, a: Value, budget: &mut Budget) -> Result<Value, Stop> {
        match a.small() {
            Some(word) => Ok(self.on_word(word).into()),
            None => self.on_heap(a, budget),
        }
    }

    fn on_heap(self, a: Value, budget: &mut Budget) -> Result<Value, Stop> {
        prepare(a.words(), budget)?;
        Ok(match self {
            Unary::Negate => a.update(|a| -a),
            Unary::Complement => a.update(|a| !a),
            Unary::FlipLowBit => a.update(|a| if a.is_odd() { a - 1u8 } else { a + 1u8 }),
            Unary::Absolute => a.update(|a| if a.is_negative() { -a } else { a }),
            Unary::Not => Value::ZERO,
            Unary::EvenBits => big::even_bits(&a.to_big()).into(),
            Unary::OddBits => big::even_bits(&(&*a.to_big() >> 1u8)).into(),
        })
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
    #[inline]
    pub fn on_words(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a.checked_mul(b)?,
            Binary::Divide => Integer::div_floor(&a, &b),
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

    /// The result for any numbers that pass [`Binary::check`].
    #[inline]
    pub fn apply(self, a: Value, b: Value, budget: &mut Budget) -> Result<Value, Stop> {
        match a.small().zip(b.small()).and_then(|(a, b)| self.on_words(a, b)) {
            Some(word) => Ok(word.into()),
            None => self.on_heap(a, b, budget),
        }
    }

    fn on_heap(self, a: Value, b: Value, budget: &mut Budget) -> Result<Value, Stop> {
        let longer = a.words().max(b.words());
        let product = a.words() + b.words();
        let result_words = match self {
            Binary::Multiply => product,
            Binary::Mingle => 2 * longer,
            _ => longer,
        };
        prepare(result_words, budget)?;
        // A commutative operator updates whichever operand costs no copy.
        let prefers_b = b.is_unshared() && (!a.is_unshared() || b.words() > a.words());
        let in_place =
            |a: Value, b: Value| if prefers_b || a.small().is_some() { (b, a) } else { (a, b) };
        Ok(match self {
            Binary::Add => with(in_place(a, b), |a, b| a + b),
            Binary::Subtract if prefers_b => with((b, a), |b, a| a - b),
            Binary::Subtract => with((a, b), |a, b| a - b),
            Binary::Multiply if a.small().or(b.small()).is_some() => {
                with(in_place(a, b), |a, b| a * b)
            }
            Binary::Multiply => superlinear(&a, &b, budget, |a, b| a * b)?,
            Binary::Divide if a.word() > 0 && (1..=i64::from(u32::MAX)).contains(&b.word()) => {
                a.update(|a| a / b.word() as u32)
            }
            Binary::Divide => superlinear(&a, &b, budget, Integer::div_floor)?,
            Binary::Modulo => match (a.big(), b.small()) {
                (Some(a), Some(b @ 1..)) => remainder(a, b).into(),
                _ => superlinear(&a, &b, budget, Integer::mod_floor)?,
            },
            Binary::BitAnd => with(in_place(a, b), |a, b| a & b),
            Binary::BitXor => with(in_place(a, b), |a, b| a ^ b),
            Binary::Mingle => big::mingle(&a.to_big(), &b.to_big()).into(),
            Binary::Compare => (a.cmp(&b) as i64).into(),
            Binary::Equal => i64::from(a == b).into(),
            Binary::Both | Binary::Either | Binary::JustOne => {
                self.on_words(a.word().signum(), b.word().signum()).unwrap_or_default().into()
            }
        })
    }
}

/// Checks the limits before work on a number of `words` words.
#[inline]
fn prepare(words: usize, budget: &mut Budget) -> Result<(), Stop> {
    memory::ensure(words * 8)?;
    budget.work(words as u64)
}

#[inline]
fn with(
    (target, other): (Value, Value),
    operator: impl FnOnce(BigInt, &BigInt) -> BigInt,
) -> Value {
    target.update(|target| operator(target, &other.to_big()))
}

/// The floored remainder by a positive word, which needs no quotient and so no allocation.
fn remainder(number: &BigInt, modulus: i64) -> i64 {
    let modulus = modulus as u64;
    let digits = number.iter_u64_digits();
    let rest = if modulus.is_power_of_two() {
        digits.take(1).sum::<u64>() & (modulus - 1)
    } else {
        digits.rev().fold(0, |rest, digit| {
            ((u128::from(rest) << 64 | u128::from(digit)) % u128::from(modulus)) as u64
        })
    };
    (if number.is_negative() && rest != 0 { modulus - rest } else { rest }) as i64
}

fn superlinear(
    a: &Value,
    b: &Value,
    budget: &mut Budget,
    operator: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value, Stop> {
    let bits = 64 * (a.words() + b.words()) as u64;
    if budget.is_slow(bits) {
        let (a, b) = (a.to_big().into_owned(), b.to_big().into_owned());
        return budget.compute(bits, move || operator(&a, &b)).map(Value::from);
    }
    budget.work(bits)?;
    Ok(operator(&a.to_big(), &b.to_big()).into())
}
