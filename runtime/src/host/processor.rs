//! What the processor is good at, which decides between versions of compiled code.

/// Whether it has BMI1 and BMI2, and does `pext` and `pdep` in hardware.
#[cfg(target_arch = "x86_64")]
pub fn has_quick_bmi2() -> bool {
    use std::arch::{is_x86_feature_detected, x86_64::__cpuid};
    /// Earlier processors of AMD's design take hundreds of cycles for each.
    const ZEN_3: u32 = 0x19;
    static ANSWER: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    *ANSWER.get_or_init(|| {
        let is_intel = __cpuid(0).ebx.to_le_bytes() == *b"Genu";
        let signature = __cpuid(1).eax;
        let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
        is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && (is_intel || family >= ZEN_3)
    })
}

/// Only x86-64 has BMI2.
#[cfg(not(target_arch = "x86_64"))]
pub fn has_quick_bmi2() -> bool {
    false
}
