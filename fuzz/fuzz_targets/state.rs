//! No line makes the reader of states panic, and what it accepts keeps the rules of stacks.

#![no_main]

libfuzzer_sys::fuzz_target!(|line: &[u8]| {
    let Ok(state) = esojit_runtime::language_specific::state_notation::parse(line) else { return };
    for stack in state.tape.values().chain(state.keyed.values()) {
        assert!(stack[0] != 0.into() && stack.windows(2).all(|pair| pair[0] != pair[1]));
    }
});
