//! The result of each operation holds whatever `BigInt` makes of members of its operands.

use super::{Range, SMALL_MAX, SMALL_MIN};
use crate::ir::model::{self, holds};
use crate::ir::{Binary, Unary};
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Signed;

/// Checks a property of two ranges and a member of each.
#[track_caller]
fn always(property: impl Fn(Range, Range, &BigInt, &BigInt) -> bool) {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..20_000 {
        let (a, b) = (model::range(rng), model::range(rng));
        let (x, y) = (model::member(rng, a), model::member(rng, b));
        assert!(property(a, b, &x, &y), "{x} in {a:?}, and {y} in {b:?}");
    }
}

#[track_caller]
fn bounds(operation: fn(Range, Range) -> Range, operator: Binary) {
    always(|a, b, x, y| model::binary(operator, x, y).is_none_or(|z| holds(operation(a, b), &z)));
}

#[test]
fn arithmetic() {
    bounds(Range::add, Binary::Add);
    bounds(Range::multiply, Binary::Multiply);
    bounds(Range::divide, Binary::Divide);
    bounds(Range::modulo, Binary::Modulo);
    always(|a, b, x, _| holds(a.shift(b.min), &(x + b.min)));
    always(|a, b, x, _| holds(a.scale(b.max), &(x * b.max)));
    always(|a, _, x, _| holds(a.absolute(), &x.abs()));
}

#[test]
fn bitwise_operators() {
    bounds(Range::and, Binary::BitAnd);
    bounds(Range::xor, Binary::BitXor);
    bounds(Range::mingle, Binary::Mingle);
    always(|a, _, x, _| holds(a.even_bits(), &model::unary(Unary::EvenBits, x)));
}

#[test]
fn comparisons() {
    bounds(Range::equal, Binary::Equal);
    bounds(Range::compare, Binary::Compare);
    always(|a, b, x, y| holds(a.less(b), &(x < y).into()));
}

#[test]
fn set_operations() {
    always(|a, b, x, y| holds(a.join(b), x) && holds(a.join(b), y));
    always(|a, b, x, _| holds(a.meet(b), x) == holds(b, x));
    always(|a, b, x, _| !(a.meet(b).is_empty() && holds(b, x)));
    always(|a, b, x, y| x == y || holds(a.except(b), x));
    always(|a, b, x, _| !a.is_within(b) || holds(b, x));
    always(|a, b, _, _| a.contains(b.min) == holds(a, &b.min.into()));
    always(|a, _, _, _| a.join(Range::EMPTY) == a && Range::EMPTY.widen(a) == a);
}

#[test]
fn questions_about_size() {
    always(|a, _, x, _| a.constant().is_none_or(|value| *x == value.into()));
    always(|a, _, x, _| !a.is_bounded() || i64::try_from(x).is_ok());
    always(|a, _, x, _| !a.is_small() || (SMALL_MIN.into()..=SMALL_MAX.into()).contains(x));
}

#[test]
fn a_big_number_may_have_any_word_of_its_sign_that_is_not_small() {
    always(|a, _, x, _| {
        let words = match (holds(Range::SMALL, x), x.is_negative()) {
            (true, _) => Range::just(x.try_into().unwrap()),
            (false, true) => Range::new(i64::MIN, SMALL_MIN - 1),
            (false, false) => Range::new(SMALL_MAX + 1, i64::MAX),
        };
        words.is_within(a.of_words())
    });
}

#[test]
fn widening_holds_both_and_soon_settles() {
    always(|a, b, _, _| a.join(b).is_within(a.widen(b)));
    for (step, expected) in [(1, Range::new(-5, SMALL_MAX)), (-1, Range::new(SMALL_MIN, -5))] {
        let grown = (0..5).fold(Range::just(-5), |range, _| range.widen(range.shift(step)));
        assert!(expected.is_within(grown), "{grown}");
    }
}

/// `Range::ANY` would pass all of the above.
#[test]
fn results_are_tight() {
    let (digit, signed) = (Range::new(0, 9), Range::new(-7, 3));
    let results = [
        (digit.add(signed), "-7..12"),
        (digit.multiply(signed), "-63..27"),
        (signed.scale(-2).shift(1), "-5..15"),
        (signed.divide(Range::just(2)), "-4..1"),
        (signed.divide(digit), "-7..3"),
        (Range::ANY.modulo(digit), "0..8"),
        (Range::ANY.modulo(Range::just(-4)), "-3..0"),
        (digit.modulo(Range::BYTE), "0..9"),
        (signed.absolute(), "0..7"),
        (Range::BYTE.even_bits(), "0..15"),
        (digit.mingle(digit), "0..255"),
        (Range::ANY.and(digit), "0..9"),
        (digit.xor(Range::BIT), "0..9"),
        (digit.xor(signed), "-16..15"),
        (digit.except(Range::ZERO).except(Range::just(9)), "1..8"),
        (digit.less(Range::just(10)), "1..1"),
        (digit.less(Range::ZERO), "0..0"),
        (digit.equal(Range::just(10)), "0..0"),
        (digit.compare(Range::ZERO), "0..1"),
        (digit.widen(Range::just(10)), "0..255"),
        (Range::SMALL.of_words(), "-word..word"),
    ];
    results.iter().for_each(|(range, expected)| assert_eq!(range.to_string(), *expected));
}
