//! Intervals of integers.

use esojit_runtime::number::value::{SMALL_MAX, SMALL_MIN};
use std::fmt;

/// Stands for infinity while bounds are computed. Sums of a few stay far from any word.
const FAR: i128 = 1 << 100;

/// The integers from `min` to `max`. `i64::MIN` and `i64::MAX` mean that there is no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub min: i64,
    pub max: i64,
}

impl Range {
    pub const ANY: Range = Range::new(i64::MIN, i64::MAX);
    pub const EMPTY: Range = Range::new(i64::MAX, i64::MIN);
    pub const SMALL: Range = Range::new(SMALL_MIN, SMALL_MAX);
    pub const NATURAL: Range = Range::new(0, i64::MAX);
    pub const ZERO: Range = Range::just(0);
    pub const BIT: Range = Range::new(0, 1);
    pub const BYTE: Range = Range::new(0, 255);

    pub const fn new(min: i64, max: i64) -> Range {
        Range { min, max }
    }

    pub const fn just(value: i64) -> Range {
        Range::new(value, value)
    }

    /// The tightest range that holds `min..=max`.
    fn around(min: i128, max: i128) -> Range {
        let (least, most) = (i128::from(i64::MIN), i128::from(i64::MAX));
        Range::new(min.clamp(least, most - 1) as i64, max.clamp(least + 1, most) as i64)
    }

    fn bounds(self) -> [i128; 2] {
        let min = if self.min == i64::MIN { -FAR } else { self.min.into() };
        [min, if self.max == i64::MAX { FAR } else { self.max.into() }]
    }

    pub fn is_empty(self) -> bool {
        self.min > self.max
    }

    pub fn is_bounded(self) -> bool {
        self.min != i64::MIN && self.max != i64::MAX
    }

    pub fn constant(self) -> Option<i64> {
        (self.min == self.max && self.is_bounded()).then_some(self.min)
    }

    pub fn contains(self, value: i64) -> bool {
        self.min <= value && value <= self.max
    }

    pub fn is_within(self, other: Range) -> bool {
        other.min <= self.min && self.max <= other.max
    }

    pub fn join(self, other: Range) -> Range {
        Range::new(self.min.min(other.min), self.max.max(other.max))
    }

    pub fn meet(self, other: Range) -> Range {
        Range::new(self.min.max(other.min), self.max.min(other.max))
    }

    /// Without the value of `other`, if that is a constant at one end.
    pub fn except(self, other: Range) -> Range {
        match other.constant() {
            Some(value) if value == self.min => Range::new(value + 1, self.max),
            Some(value) if value == self.max => Range::new(self.min, value - 1),
            _ => self,
        }
    }

    /// Like `join`, but a bound that moves goes on to a landmark, so that loops reach a fixpoint.
    pub fn widen(self, other: Range) -> Range {
        if self.is_empty() || other.is_empty() {
            return self.join(other);
        }
        let min =
            [self.min, 1, 0, -1, SMALL_MIN].into_iter().find(|&b| b <= other.min.min(self.min));
        let max =
            [self.max, 0, 1, 255, SMALL_MAX].into_iter().find(|&b| b >= other.max.max(self.max));
        Range::new(min.unwrap_or(i64::MIN), max.unwrap_or(i64::MAX))
    }

    pub fn add(self, other: Range) -> Range {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        Range::around(a + c, b + d)
    }

    pub fn shift(self, by: i64) -> Range {
        let [min, max] = self.bounds();
        Range::around(min + i128::from(by), max + i128::from(by))
    }

    pub fn scale(self, by: i64) -> Range {
        let [a, b] = self.bounds().map(|bound| bound.saturating_mul(by.into()));
        Range::around(a.min(b), a.max(b))
    }

    pub fn multiply(self, other: Range) -> Range {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
        let (min, max) =
            corners.iter().fold((i128::MAX, i128::MIN), |(l, h), &x| (l.min(x), h.max(x)));
        Range::around(min, max)
    }

    /// The floored quotient by a divisor that is not zero.
    pub fn divide(self, divisor: Range) -> Range {
        match divisor.constant() {
            Some(by @ 1..) => self.map_monotone(|bound| bound.div_euclid(by)),
            _ if divisor.min >= 0 => self.join(Range::ZERO),
            _ => self.join(self.scale(-1)),
        }
    }

    /// The floored remainder by a divisor that is not zero.
    pub fn modulo(self, divisor: Range) -> Range {
        let inside = divisor.shift(1).join(Range::ZERO).meet(Range::new(i64::MIN, 0));
        let range = inside.join(divisor.shift(-1).join(Range::ZERO).meet(Range::NATURAL));
        if self.min >= 0 && divisor.min >= 0 { range.meet(self.join(Range::ZERO)) } else { range }
    }

    pub fn absolute(self) -> Range {
        self.join(self.scale(-1)).meet(Range::NATURAL)
    }

    /// The image under a function that never decreases and has no bound.
    pub fn map_monotone(self, function: impl Fn(i64) -> i64) -> Range {
        let min = if self.min == i64::MIN { self.min } else { function(self.min) };
        Range::new(min, if self.max == i64::MAX { self.max } else { function(self.max) })
    }

    /// The most bits that a value has besides copies of its sign, or `u32::MAX`.
    pub fn bits(self) -> u32 {
        let bits = |bound: i64| 64 - (bound ^ (bound >> 63)).leading_zeros();
        if self.is_bounded() { bits(self.min).max(bits(self.max)) } else { u32::MAX }
    }

    /// Every value with at most so many `bits`, and with the signs that `signs` has.
    pub fn of_bits(bits: u32, signs: Range) -> Range {
        let max = if bits < 63 { (1 << bits) - 1 } else { i64::MAX };
        Range::new(if signs.min < 0 { !max } else { 0 }, if signs.max < 0 { -1 } else { max })
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |bound: i64| match bound {
            i64::MIN | i64::MAX => String::new(),
            SMALL_MIN => "-word".into(),
            SMALL_MAX => "word".into(),
            _ => bound.to_string(),
        };
        write!(f, "{}..{}", name(self.min), name(self.max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_integer::Integer;

    #[test]
    fn every_result_is_in_the_range_of_its_operation() {
        let points = [i64::MIN, SMALL_MIN, -300, -2, -1, 0, 1, 2, 7, 256, SMALL_MAX, i64::MAX];
        let ranges = || points.iter().flat_map(|&a| points.iter().map(move |&b| Range::new(a, b)));
        let members = |range: Range| {
            let beyond = [(range.min == i64::MIN, -1 << 63), (range.max == i64::MAX, 1 << 63)];
            let beyond = beyond.into_iter().filter(|(is_open, _)| *is_open).map(|(_, far)| far);
            points.into_iter().filter(move |&x| range.contains(x)).map(i128::from).chain(beyond)
        };
        let holds = |range: Range, x: i128| {
            range.contains(x.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
        };
        let valid = |range: &Range| range.min < range.max || range.constant().is_some();
        for (a, b) in
            ranges().filter(valid).flat_map(|a| ranges().filter(valid).map(move |b| (a, b)))
        {
            for (x, y) in members(a).flat_map(|x| members(b).map(move |y| (x, y))) {
                assert!(holds(a.add(b), x + y) && holds(a.multiply(b), x * y), "{a} {b}");
                assert!(holds(a.widen(b), x) && holds(a.widen(b), y), "{a} {b}");
                if y != 0 {
                    assert!(holds(a.divide(b), Integer::div_floor(&x, &y)), "{a} / {b}");
                    assert!(holds(a.modulo(b), x.mod_floor(&y)), "{a} % {b}");
                }
            }
        }
    }
}
