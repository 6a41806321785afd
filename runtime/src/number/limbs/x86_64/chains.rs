//! Loops that keep a carry in the flags. Each takes single limbs until a multiple of four is left,
//! and then four at a time.

use super::{HASWELL, Limb, fall_back, has, portable};
use std::arch::asm;

macro_rules! carry_chain {
    ($name:ident, $step:literal) => {
        #[inline(always)]
        pub fn $name(out: &[Limb], a: &[Limb], b: &[Limb], carry_in: bool) -> u64 {
            assert!(a.len() >= out.len() && b.len() >= out.len());
            let carry;
            // SAFETY: this touches `out.len()` limbs of each slice, and writes only to cells.
            unsafe {
                asm!(
                    "xor {i:e}, {i:e}",
                    "neg {t}",
                    "dec {ones}",
                    "js 3f",
                    "2:",
                    "mov {t}, [{a} + 8*{i}]",
                    concat!($step, " {t}, [{b} + 8*{i}]"),
                    "mov [{out} + 8*{i}], {t}",
                    "inc {i}",
                    "dec {ones}",
                    "jns 2b",
                    "3:",
                    "jrcxz 5f",
                    ".p2align 4",
                    "4:",
                    ".irp at, 0, 8, 16, 24",
                    "mov {t}, [{a} + 8*{i} + \\at]",
                    concat!($step, " {t}, [{b} + 8*{i} + \\at]"),
                    "mov [{out} + 8*{i} + \\at], {t}",
                    ".endr",
                    "lea {i}, [{i} + 4]",
                    "dec rcx",
                    "jnz 4b",
                    "5:",
                    "setc cl",
                    out = in(reg) out.as_ptr(),
                    a = in(reg) a.as_ptr(),
                    b = in(reg) b.as_ptr(),
                    ones = inout(reg) out.len() % 4 => _,
                    inout("rcx") out.len() as u64 / 4 => carry,
                    i = out(reg) _,
                    t = inout(reg) u64::from(carry_in) => _,
                    options(nostack),
                );
            }
            carry
        }
    };
}

carry_chain!(add, "adc");
carry_chain!(subtract, "sbb");

#[inline(always)]
pub fn multiply_limb(out: &[Limb], b: &[Limb], factor: u64, mut carry: u64) -> u64 {
    if !has(HASWELL) {
        return fall_back(move || portable::multiply_limb(out, b, factor, carry));
    }
    assert!(b.len() >= out.len());
    // SAFETY: this touches `out.len()` limbs of each slice, and writes only to cells.
    unsafe {
        asm!(
            "test {ones}, {ones}",
            "jz 3f",
            "2:",
            "mulx {high}, {low}, [{b}]",
            "adc {low}, {carry}",
            "mov [{out}], {low}",
            "mov {carry}, {high}",
            "lea {b}, [{b} + 8]",
            "lea {out}, [{out} + 8]",
            "dec {ones}",
            "jnz 2b",
            "3:",
            "jrcxz 5f",
            ".p2align 4",
            "4:",
            ".irp at, 0, 16",
            "mulx {high}, {low}, [{b} + \\at]",
            "adc {low}, {carry}",
            "mov [{out} + \\at], {low}",
            "mulx {carry}, {low}, [{b} + \\at + 8]",
            "adc {low}, {high}",
            "mov [{out} + \\at + 8], {low}",
            ".endr",
            "lea {b}, [{b} + 32]",
            "lea {out}, [{out} + 32]",
            "dec rcx",
            "jnz 4b",
            "5:",
            "adc {carry}, 0",
            out = inout(reg) out.as_ptr() => _,
            b = inout(reg) b.as_ptr() => _,
            ones = inout(reg) out.len() % 4 => _,
            inout("rcx") out.len() / 4 => _,
            in("rdx") factor,
            carry = inout(reg) carry,
            high = out(reg) _,
            low = out(reg) _,
            options(nostack),
        );
    }
    carry
}

/// One chain of carries forms four limbs of the product, and a second takes them into `a`.
macro_rules! product_chain {
    ($name:ident, $first:literal, $step:literal, $take:ident) => {
        #[inline(always)]
        pub fn $name(out: &[Limb], a: &[Limb], b: &[Limb], factor: u64) -> u64 {
            if !has(HASWELL) {
                return fall_back(move || portable::$name(out, a, b, factor));
            }
            let (a, b) = (&a[..out.len()], &b[..out.len()]);
            let mut carry = 0;
            // SAFETY: this touches `out.len()` limbs of each slice, and writes only to cells. The
            // index runs up to 0 from below, so the pointers are to the ends.
            unsafe {
                asm!(
                    "jmp 3f",
                    "2:",
                    "mulx {t}, {p0}, [{b} + 8*{i}]",
                    "mov {p1}, [{a} + 8*{i}]",
                    concat!($first, " {p1}, {p0}"),
                    "adc {t}, 0",
                    concat!($first, " {p1}, {carry}"),
                    "adc {t}, 0",
                    "mov [{out} + 8*{i}], {p1}",
                    "mov {carry}, {t}",
                    "inc {i}",
                    "3:",
                    "test {i:l}, 3",
                    "jnz 2b",
                    "test {i}, {i}",
                    "jz 5f",
                    ".p2align 4",
                    "4:",
                    "mulx {t}, {p0}, [{b} + 8*{i}]",
                    "add {p0}, {carry}",
                    "mulx {carry}, {p1}, [{b} + 8*{i} + 8]",
                    "adc {p1}, {t}",
                    "mulx {t}, {p2}, [{b} + 8*{i} + 16]",
                    "adc {p2}, {carry}",
                    "mulx {carry}, {p3}, [{b} + 8*{i} + 24]",
                    "adc {p3}, {t}",
                    "adc {carry}, 0",
                    $take!($first, "{p0}", 0),
                    $take!($step, "{p1}", 8),
                    $take!($step, "{p2}", 16),
                    $take!($step, "{p3}", 24),
                    "adc {carry}, 0",
                    "add {i}, 4",
                    "jnz 4b",
                    "5:",
                    out = in(reg) out.as_ptr_range().end,
                    a = in(reg) a.as_ptr_range().end,
                    b = in(reg) b.as_ptr_range().end,
                    i = inout(reg) out.len().wrapping_neg() => _,
                    in("rdx") factor,
                    carry = inout(reg) carry,
                    t = out(reg) _,
                    p0 = out(reg) _,
                    p1 = out(reg) _,
                    p2 = out(reg) _,
                    p3 = out(reg) _,
                    options(nostack),
                );
            }
            carry
        }
    };
}

#[rustfmt::skip]
macro_rules! add_to_product {
    ($step:literal, $product:literal, $at:literal) => { concat!(
        $step, " ", $product, ", [{a} + 8*{i} + ", $at, "]\n",
        "mov [{out} + 8*{i} + ", $at, "], ", $product,
    ) };
}

#[rustfmt::skip]
macro_rules! take_product_away {
    ($step:literal, $product:literal, $at:literal) => { concat!(
        "mov {t}, [{a} + 8*{i} + ", $at, "]\n",
        $step, " {t}, ", $product, "\n",
        "mov [{out} + 8*{i} + ", $at, "], {t}",
    ) };
}

product_chain!(add_product, "add", "adc", add_to_product);
product_chain!(subtract_product, "sub", "sbb", take_product_away);
