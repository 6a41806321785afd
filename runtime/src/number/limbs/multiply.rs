//! Long multiplication. `out` is as long as both factors together, and overlaps neither. A factor
//! that is given twice is squared, which is quicker.

use super::{Limb, add, add_limb, compare, kernel, split, subtract, trim, wide_product};
use std::ptr;

/// From this length of the shorter factor, Karatsuba's method is the quicker.
pub const KARATSUBA_LIMBS: usize = 28;
/// The same for a square.
const KARATSUBA_SQUARE_LIMBS: usize = 48;
/// From this length, a square gains by making each cross product once.
const TRIANGLE_LIMBS: usize = 8;

/// The scratch limbs that [`multiply`] needs for factors of these lengths.
pub fn scratch_length(a: usize, b: usize) -> usize {
    2 * a.max(b).min(2 * a.min(b)) + 128
}

/// `out = a * b`
pub fn multiply(out: &[Limb], a: &[Limb], b: &[Limb], scratch: &[Limb]) {
    let (a, b) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if b.len() < if ptr::eq(a, b) { KARATSUBA_SQUARE_LIMBS } else { KARATSUBA_LIMBS } {
        schoolbook(out, a, b);
    } else if b.len() <= a.len().div_ceil(2) {
        in_pieces(out, a, b, scratch);
    } else {
        karatsuba(out, a, b, scratch);
    }
}

/// `out = a * b` in quadratic time, with a row for each limb of `b`.
pub fn schoolbook(out: &[Limb], a: &[Limb], b: &[Limb]) {
    if ptr::eq(a, b) && a.len() >= TRIANGLE_LIMBS {
        return square(out, a);
    }
    out[a.len()].set(kernel::multiply_limb(&out[..a.len()], a, b[0].get(), 0));
    for (window, factor) in out.windows(a.len() + 1).zip(b).skip(1) {
        let row = &window[..a.len()];
        window[a.len()].set(kernel::add_product(row, row, a, factor.get()));
    }
}

/// Sums the products of different limbs, doubles that, and adds the square of each limb.
fn square(out: &[Limb], a: &[Limb]) {
    let length = a.len();
    out[0].set(0);
    out[length].set(kernel::multiply_limb(&out[1..length], &a[1..], a[0].get(), 0));
    for at in 1..length {
        let row = &out[2 * at + 1..length + at];
        out[length + at].set(kernel::add_product(row, row, &a[at + 1..], a[at].get()));
    }
    kernel::add(out, out, out);
    let mut carry = 0;
    for ([low, high], limb) in out.as_chunks().0.iter().zip(a) {
        let term = wide_product(limb.get(), limb.get()) + u128::from(low.get()) + u128::from(carry);
        let (sum, overflows) = high.get().overflowing_add(split(term).0);
        low.set(term as u64);
        high.set(sum);
        carry = u64::from(overflows);
    }
}

/// Cuts a much longer `a` into pieces as long as `b`.
fn in_pieces(out: &[Limb], a: &[Limb], b: &[Limb], scratch: &[Limb]) {
    let (product, scratch) = scratch.split_at(2 * b.len());
    multiply(&out[..2 * b.len()], &a[..b.len()], b, scratch);
    for (index, piece) in a.chunks(b.len()).enumerate().skip(1) {
        let product = &product[..piece.len() + b.len()];
        multiply(product, piece, b, scratch);
        let out = &out[index * b.len()..][..product.len()];
        add(out, product, &out[..b.len()]);
    }
}

/// Sets `out`, which is as long as `a`, to `|a - b|`. Says whether `b` is the greater.
fn distance(out: &[Limb], a: &[Limb], b: &[Limb]) -> bool {
    let is_less = compare(trim(a), trim(b)).is_lt();
    if is_less {
        kernel::subtract(&out[..b.len()], b, a);
        out[b.len()..].iter().for_each(|limb| limb.set(0));
    } else {
        subtract(out, a, b);
    }
    is_less
}

/// With halves `a₀, a₁` and `b₀, b₁`, the middle term is `a₀b₀ + a₁b₁ - (a₀ - a₁)(b₀ - b₁)`.
fn karatsuba(out: &[Limb], a: &[Limb], b: &[Limb], scratch: &[Limb]) {
    let half = a.len().div_ceil(2);
    let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
    let ((low, high), (middle, scratch)) = (out.split_at(2 * half), scratch.split_at(2 * half));
    let (a_gap, b_gap) = low.split_at(half);
    let a_rises = distance(a_gap, a0, a1);
    let (b_gap, b_rises) =
        if ptr::eq(a, b) { (a_gap, a_rises) } else { (b_gap, distance(b_gap, b0, b1)) };
    multiply(middle, a_gap, b_gap, scratch);
    multiply(low, a0, b0, scratch);
    multiply(high, a1, b1, scratch);

    let carry = if a_rises == b_rises {
        kernel::subtract(middle, low, middle).wrapping_neg()
    } else {
        kernel::add(middle, low, middle)
    };
    let carry = carry.wrapping_add(add(middle, middle, high));
    let (overlap, rest) = out[half..].split_at(2 * half);
    add_limb(rest, rest, carry + kernel::add(overlap, overlap, middle));
}
