//! Compiled code agrees with the reference interpreter on the program that the bytes stand for.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(report) = esojit::cli::compare_decoded(bytes) {
        panic!("{report}");
    }
});
