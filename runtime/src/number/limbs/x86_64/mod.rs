//! The inner loops of [`portable`] for x86-64, mostly in assembly, because compilers do not keep a
//! carry in the flags round a loop. Instructions that not every x86-64 has are chosen at run time.

mod chains;
mod vectors;

use super::{Limb, portable};
pub use chains::{add_product, multiply_limb, subtract_product};
use std::arch::{asm, is_x86_feature_detected};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// AVX2, and `mulx`, which leaves the flags alone.
const HASWELL: u8 = 1;
/// Those, and `adcx` and `adox`, which keep two carries at once.
const BROADWELL: u8 = 2;
/// From this length, vectors pay for the call that they need.
const VECTOR_LIMBS: usize = 12;
/// The same for a shift.
pub const VECTOR_SHIFT_LIMBS: usize = 32;
/// The same for a sum.
const VECTOR_SUM_LIMBS: usize = 512;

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

#[inline(always)]
pub fn add(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    if out.len() < VECTOR_SUM_LIMBS {
        chains::add(out, a, b, false)
    } else {
        long_sum::<false>(out, a, b)
    }
}

#[inline(always)]
pub fn subtract(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    if out.len() < VECTOR_SUM_LIMBS {
        chains::subtract(out, a, b, false)
    } else {
        long_sum::<true>(out, a, b)
    }
}

#[inline(never)]
fn long_sum<const SUBTRACTS: bool>(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    if has(HASWELL) {
        // SAFETY: the processor has AVX2.
        return unsafe { vectors::sum::<SUBTRACTS>(out, a, b) };
    }
    fall_back(|| {
        if SUBTRACTS { chains::subtract(out, a, b, false) } else { chains::add(out, a, b, false) }
    })
}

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
    if out.len() >= VECTOR_SHIFT_LIMBS {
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
