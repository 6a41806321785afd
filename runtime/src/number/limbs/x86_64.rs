//! The inner loops of [`portable`] in assembly, because compilers do not keep a carry in the flags
//! round a loop. Each takes single limbs until a multiple of four is left, and then four at a time.
//!
//! Instructions that not every x86-64 has are chosen at run time.

use super::{Limb, portable};
use std::arch::{asm, is_x86_feature_detected};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// AVX2, and `mulx`, which leaves the flags alone.
const HASWELL: u8 = 1;
/// Those, and `adcx` and `adox`, which keep two carries at once.
const BROADWELL: u8 = 2;
/// From this length, vectors pay for the call that they need.
const VECTOR_LIMBS: usize = 12;

/// The last of those that the processor is known to have.
static LEVEL: AtomicU8 = AtomicU8::new(0);

#[inline(always)]
fn has(level: u8) -> bool {
    LEVEL.load(Relaxed) >= level
}

/// Runs a portable loop, and looks for better ones. This keeps the check for them to one comparison.
#[cold]
#[inline(never)]
fn fall_back<T>(run: impl FnOnce() -> T) -> T {
    if is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("avx2") {
        LEVEL.store(if is_x86_feature_detected!("adx") { BROADWELL } else { HASWELL }, Relaxed);
    }
    run()
}

macro_rules! carry_chain {
    ($name:ident, $step:literal) => {
        #[inline(always)]
        pub fn $name(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
            assert!(a.len() >= out.len() && b.len() >= out.len());
            let carry;
            // SAFETY: this touches `out.len()` limbs of each slice, and writes only to cells.
            unsafe {
                asm!(
                    "xor {i:e}, {i:e}",
                    "test {ones}, {ones}",
                    "jz 3f",
                    "2:",
                    "mov {t}, [{a} + 8*{i}]",
                    concat!($step, " {t}, [{b} + 8*{i}]"),
                    "mov [{out} + 8*{i}], {t}",
                    "inc {i}",
                    "dec {ones}",
                    "jnz 2b",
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
                    t = out(reg) _,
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

/// Four limbs of the running sum stay in registers, and move down one for each limb of `a`.
#[inline(always)]
pub fn multiply_strip<const ADDS: bool>(out: &[Limb], a: &[Limb], b: &[Limb; 4]) {
    if !has(BROADWELL) {
        return fall_back(move || portable::multiply_strip::<ADDS>(out, a, b));
    }
    assert!(!a.is_empty() && out.len() >= a.len() + 4);
    // SAFETY: this touches `a`, `b` and `a.len() + 4` limbs of `out`, and writes only to cells.
    unsafe {
        asm!(
            ".p2align 4",
            "2:",
            "mov rdx, [{a} + 8*{i}]",
            "xor {zero:e}, {zero:e}",
            ".if {adds}",
            "adox {s0}, [{out} + 8*{i}]",
            ".endif",
            "mulx {high}, {low}, [{b}]",
            "adcx {low}, {s0}",
            "mov [{out} + 8*{i}], {low}",
            "adox {high}, {s1}",
            "mulx {s1}, {s0}, [{b} + 8]",
            "adcx {s0}, {high}",
            "adox {s2}, {s1}",
            "mulx {high}, {s1}, [{b} + 16]",
            "adcx {s1}, {s2}",
            "adox {high}, {s3}",
            "mulx {s3}, {s2}, [{b} + 24]",
            "adcx {s2}, {high}",
            "adox {s3}, {zero}",
            "adcx {s3}, {zero}",
            "inc {i}",
            "jnz 2b",
            "mov [{out}], {s0}",
            "mov [{out} + 8], {s1}",
            "mov [{out} + 16], {s2}",
            "mov [{out} + 24], {s3}",
            adds = const ADDS as u8,
            out = in(reg) out[a.len()..].as_ptr(),
            a = in(reg) a.as_ptr_range().end,
            b = in(reg) b.as_ptr(),
            i = inout(reg) a.len().wrapping_neg() => _,
            s0 = inout(reg) 0u64 => _,
            s1 = inout(reg) 0u64 => _,
            s2 = inout(reg) 0u64 => _,
            s3 = inout(reg) 0u64 => _,
            high = out(reg) _,
            low = out(reg) _,
            zero = out(reg) _,
            out("rdx") _,
            options(nostack),
        );
    }
}

/// Runs a loop that the compiler may vectorise.
#[inline(always)]
fn with_vectors(run: impl FnOnce()) {
    #[target_feature(enable = "avx2,bmi2")]
    fn run_wide(run: impl FnOnce()) {
        run();
    }
    // SAFETY: the processor has the features.
    if has(HASWELL) { unsafe { run_wide(run) } } else { fall_back(run) }
}

#[inline(always)]
pub fn combine(out: &[Limb], a: &[Limb], b: &[Limb], operator: impl Fn(u64, u64) -> u64) {
    if out.len() < VECTOR_LIMBS {
        return portable::combine(out, a, b, operator);
    }
    with_vectors(
        #[inline(always)]
        move || portable::combine(out, a, b, operator),
    );
}

#[inline(always)]
pub fn shift_right(out: &[Limb], a: &[Limb], shift: u32) {
    if out.len() >= 2 * VECTOR_LIMBS {
        return with_vectors(
            #[inline(always)]
            move || portable::shift_right(out, a, shift),
        );
    }
    // One product gives both parts of a shifted limb, where shifts would take two.
    let (top, body) = out.split_last().expect("a magnitude has a limb");
    top.set(multiply_limb(body, &a[1..], 1 << (64 - shift), a[0].get() >> shift));
}

#[inline(always)]
pub fn divide_wide(high: u64, low: u64, divisor: u64) -> (u64, u64) {
    assert!(high < divisor);
    let (quotient, rest);
    // SAFETY: the quotient fits in a limb, so this does not trap.
    unsafe {
        asm!(
            "div {}",
            in(reg) divisor,
            inout("rax") low => quotient,
            inout("rdx") high => rest,
            options(nomem, nostack),
        );
    }
    (quotient, rest)
}
