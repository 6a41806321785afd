//! Long sums and differences in AVX2, which outruns a chain of one carry a cycle.
//!
//! Each limb takes the carry that the limb below makes by itself. That is right unless a carry
//! passes through a limb, and from the first block where one does, the chain takes over.

use super::{Limb, chains};
use std::arch::{asm, x86_64::*};
use std::ops::Range;

/// Moves each lane up by one. Given the intrinsic, the compiler narrows a mask and widens it again.
#[inline]
#[target_feature(enable = "avx2")]
fn rotate_up(mut lanes: __m256i) -> __m256i {
    // SAFETY: this touches only the register.
    unsafe { asm!("vpermq {0}, {0}, 0x93", inout(ymm_reg) lanes, options(pure, nomem, nostack)) };
    lanes
}

/// `out = a + b`, or `a - b` if `SUBTRACTS`. Returns the carry or borrow.
#[target_feature(enable = "avx2")]
pub fn sum<const SUBTRACTS: bool>(out: &[Limb], a: &[Limb], b: &[Limb]) -> u64 {
    let is_below = |a, b| {
        let bias = _mm256_set1_epi64x(i64::MIN);
        _mm256_cmpgt_epi64(_mm256_xor_si256(b, bias), _mm256_xor_si256(a, bias))
    };
    let chain = |limbs: Range<usize>, carry| {
        let (out, a, b) = (&out[limbs.clone()], &a[limbs.start..], &b[limbs.start..]);
        if SUBTRACTS { chains::subtract(out, a, b, carry) } else { chains::add(out, a, b, carry) }
    };
    // A store that straddles two cache lines is slow.
    let mut done = out.as_ptr().align_offset(size_of::<__m256i>()).min(out.len());
    // A carry is -1. The one out of the last four limbs is in the lowest lane.
    let mut last = _mm256_set1_epi64x(-(chain(0..done, false) as i64));
    let [out_blocks, a_blocks, b_blocks] = [out, a, b].map(|it| it[done..].as_chunks::<8>().0);
    for ((out, a), b) in out_blocks.iter().zip(a_blocks).zip(b_blocks) {
        let (mut carries, mut passes) = (last, _mm256_setzero_si256());
        let mut four = |at: usize| {
            // SAFETY: each block has four limbs from `at`.
            let load =
                |block: &[Limb; 8]| unsafe { _mm256_loadu_si256(block[at..].as_ptr().cast()) };
            let (a, b) = (load(a), load(b));
            let raw = if SUBTRACTS { _mm256_sub_epi64(a, b) } else { _mm256_add_epi64(a, b) };
            let made = if SUBTRACTS { is_below(a, b) } else { is_below(raw, a) };
            let made = rotate_up(made);
            let taken = _mm256_blend_epi32::<0b11>(made, std::mem::replace(&mut carries, made));
            let limbs =
                if SUBTRACTS { _mm256_add_epi64(raw, taken) } else { _mm256_sub_epi64(raw, taken) };
            // Only a limb that wraps round changes its top bit this way.
            let wraps = if SUBTRACTS {
                _mm256_andnot_si256(raw, limbs)
            } else {
                _mm256_andnot_si256(limbs, raw)
            };
            passes = _mm256_or_si256(passes, wraps);
            limbs
        };
        let limbs = [four(0), four(4)];
        if _mm256_movemask_pd(_mm256_castsi256_pd(passes)) != 0 {
            break;
        }
        // SAFETY: the block has eight limbs, which are cells.
        unsafe { out.as_ptr().cast_mut().cast::<[__m256i; 2]>().write_unaligned(limbs) };
        (last, done) = (carries, done + 8);
    }
    chain(done..out.len(), _mm256_extract_epi64::<0>(last) != 0)
}
