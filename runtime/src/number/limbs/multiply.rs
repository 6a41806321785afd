//! Long multiplication. `out` is as long as both factors together, and overlaps neither. A factor
//! that is given twice is squared, which is quicker.

use super::{Limb, add, add_limb, compare, copy, kernel, subtract, trim};
use std::ptr;

/// From this length of the shorter factor, Karatsuba's method is the quicker.
pub const KARATSUBA_LIMBS: usize = 28;
/// The same for a square.
const KARATSUBA_SQUARE_LIMBS: usize = 48;
/// From this length, a square gains by making each cross product once.
const TRIANGLE_LIMBS: usize = 12;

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

/// `out = a * b` in quadratic time, with a row for each limb or strip of four limbs of `b`.
#[inline]
pub fn schoolbook(out: &[Limb], a: &[Limb], b: &[Limb]) {
    if ptr::eq(a, b) && a.len() >= TRIANGLE_LIMBS {
        return square(out, a);
    }
    let (strips, singles) = b.as_chunks::<4>();
    let mut done = if let Some(first) = strips.first() {
        kernel::multiply_strip::<false>(out, a, first);
        4
    } else {
        out[a.len()].set(kernel::multiply_limb(&out[..a.len()], a, singles[0].get(), 0));
        1
    };
    while let Some(strip) = b[done..].first_chunk() {
        kernel::multiply_strip::<true>(&out[done..], a, strip);
        done += 4;
    }
    for (at, factor) in b.iter().enumerate().skip(done) {
        add_row(&out[at..], a, factor.get());
    }
}

/// Adds `a * factor` to the limbs of `out` that lie beside `a`, and sets the next to the carry.
#[inline(always)]
fn add_row(out: &[Limb], a: &[Limb], factor: u64) {
    let row = &out[..a.len()];
    out[a.len()].set(kernel::add_product(row, row, a, factor));
}

/// Multiplies each limb or strip by itself and by twice what is above it, and by nothing below.
#[inline(never)]
fn square(out: &[Limb], a: &[Limb]) {
    let doubled = [const { Limb::new(0) }; KARATSUBA_SQUARE_LIMBS];
    let doubled = &doubled[..a.len() + 1];
    doubled[a.len()].set(kernel::add(&doubled[..a.len()], a, a));
    out[..doubled.len()].iter().for_each(|limb| limb.set(0));
    // The top bit of the limbs at `at` must not be doubled into those above.
    let undouble = |at: usize, own: &[Limb]| {
        copy(&doubled[at..][..own.len()], own);
        doubled[at + own.len()].update(|limb| limb & !1);
        &doubled[at..]
    };
    let (singles, strips) = a.as_rchunks::<4>();
    for (at, single) in singles.iter().enumerate() {
        add_row(&out[2 * at..], undouble(at, std::slice::from_ref(single)), single.get());
    }
    let (last, strips) = strips.split_last().expect("a long number has strips");
    for (at, strip) in (singles.len()..).step_by(4).zip(strips) {
        kernel::multiply_strip::<true>(&out[2 * at..], undouble(at, strip), strip);
    }
    let out = &out[out.len() - 8..];
    let overwritten = out[4].get();
    kernel::multiply_strip::<true>(out, last, last);
    add_limb(&out[4..], &out[4..], overwritten);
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
