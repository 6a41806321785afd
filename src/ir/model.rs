//! For property tests: what operators and ranges mean on `BigInt`, and samples at the word's edges.

use super::{Binary, Range, Unary};
use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// The number with these low bits, and above them the sign of `like`.
fn from_bits(like: &BigInt, width: u64, bit: impl Fn(u64) -> bool) -> BigInt {
    let mut number = BigInt::ZERO;
    (0..width).for_each(|index| number.set_bit(index, bit(index) != like.is_negative()));
    if like.is_negative() { !number } else { number }
}

pub fn unary(operator: Unary, a: &BigInt) -> BigInt {
    match operator {
        Unary::Negate => -a,
        Unary::Complement => !a,
        Unary::FlipLowBit => a ^ BigInt::from(1),
        Unary::Absolute => a.abs(),
        Unary::Not => a.is_zero().into(),
        Unary::EvenBits => from_bits(a, a.bits() / 2 + 1, |index| a.bit(2 * index)),
        Unary::OddBits => from_bits(a, a.bits() / 2 + 1, |index| a.bit(2 * index + 1)),
    }
}

/// The result, if the operator is defined on these operands.
pub fn binary(operator: Binary, a: &BigInt, b: &BigInt) -> Option<BigInt> {
    Some(match operator {
        Binary::Divide | Binary::Modulo if b.is_zero() => return None,
        Binary::Mingle if a.is_negative() != b.is_negative() => return None,
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a.div_floor(b),
        Binary::Modulo => a.mod_floor(b),
        Binary::BitAnd => a & b,
        Binary::BitXor => a ^ b,
        Binary::Mingle => from_bits(a, 2 * a.bits().max(b.bits()), |index| {
            (if index % 2 == 1 { a } else { b }).bit(index / 2)
        }),
        Binary::Compare => (a.cmp(b) as i8).into(),
        Binary::Equal => (a == b).into(),
        Binary::Both => (!a.is_zero() && !b.is_zero()).into(),
        Binary::Either => (!a.is_zero() || !b.is_zero()).into(),
        Binary::JustOne => (a.is_zero() != b.is_zero()).into(),
    })
}

/// A tiny number, or one near a power of two at which something changes.
pub fn number(rng: &mut Rng) -> BigInt {
    if rng.bool() {
        return rng.i8(-3..=4).into();
    }
    let power =
        BigInt::from(1) << rng.choice([3u8, 8, 31, 32, 61, 62, 62, 63, 63, 64, 130]).unwrap();
    (if rng.bool() { power } else { -power }) + rng.choice([-2i8, -1, -1, 0, 0, 0, 1, 2]).unwrap()
}

/// The nearest word to a [`number`].
pub fn word(rng: &mut Rng) -> i64 {
    number(rng).clamp(i64::MIN.into(), i64::MAX.into()).try_into().unwrap()
}

/// A range that is not empty.
pub fn range(rng: &mut Rng) -> Range {
    let (a, b) = (word(rng), word(rng));
    match rng.u8(..8) {
        0 => Range::just(a),
        1 => Range::new(a, a.saturating_add(rng.i64(1..4))),
        2 => rng.choice([Range::ANY, Range::SMALL, Range::NATURAL, Range::BIT]).unwrap(),
        _ => Range::new(a.min(b), a.max(b)),
    }
}

/// A number in `range`, often at or next to an end.
pub fn member(rng: &mut Rng, range: Range) -> BigInt {
    let candidate = match rng.u8(..8) {
        0 => BigInt::from(range.min) + rng.u8(..3),
        1 => BigInt::from(range.max) - rng.u8(..3),
        2 => rng.i64(range.min..=range.max).into(),
        _ => number(rng),
    };
    if holds(range, &candidate) {
        candidate
    } else {
        candidate.clamp(range.min.into(), range.max.into())
    }
}

pub fn holds(range: Range, number: &BigInt) -> bool {
    let wide = i128::try_from(number);
    let wide = wide.unwrap_or(if number.is_negative() { i128::MIN } else { i128::MAX });
    (range.min == i64::MIN || wide >= range.min.into())
        && (range.max == i64::MAX || wide <= range.max.into())
}
