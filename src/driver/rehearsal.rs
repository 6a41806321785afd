//! A profile for a program that is built, and so has no input yet.
//!
//! The start of the program is emulated on numbers that are made up. That says little of what it will usually do,
//! but a branch that goes both ways has the same kind of pattern on most inputs, and fixed-point
//! numbers have the same size. A rehearsal is the same each time, so builds are too.

use super::emulate::{self, Progress};
use crate::ir::{Op, Pc, Profile, Program};
use crate::opt::Evidence;
use esojit_runtime::budget::Limits;
use esojit_runtime::dispatch::Exit;
use esojit_runtime::io::Console;
use esojit_runtime::machine::Machine;
use std::io::Cursor;
use std::sync::Arc;

/// They suit a program that reads counts or sizes, as most heavy ones do.
const NUMBERS: [u32; 8] = [1000, 997, 613, 1201, 89, 733, 409, 157];
/// As a modulus or a threshold, it makes common what those make rare.
const SMALL_NUMBER: u32 = 2;
/// These take a few milliseconds. Each operation takes at most as long as a pass over the memory.
const MAX_OPERATIONS: u64 = 500_000;
const MAX_MEMORY: usize = 1 << 19;
/// A whole stack is slow to print, so the rehearsal ends when a write finds no more room.
const MAX_OUTPUT: usize = 1 << 18;

pub fn rehearse(program: &Program) -> Profile {
    let profile = profile_on(program, NUMBERS);
    forget_skips_that_input_decides(program, &profile);
    profile
}

/// One number is taken for a size. Of several, any may decide how often a conditional is skipped, so each
/// in turn is made small. A wrong belief in a skip made a built program five times slower.
fn forget_skips_that_input_decides(program: &Program, profile: &Profile) {
    let skips = |profile: &Profile, pc: Pc| Evidence::new(profile, false).skips(program, pc);
    let pcs = 0..program.ops.len() as Pc;
    let skipped = Vec::from_iter(pcs.filter(|&pc| skips(profile, pc) == Some(true)));
    let reads = program.ops.iter().filter(|op| matches!(op, Op::ReadNumber { .. })).count();
    if reads < 2 || skipped.is_empty() {
        return;
    }
    for index in 0..reads.min(NUMBERS.len()) {
        let mut numbers = NUMBERS;
        numbers[index] = SMALL_NUMBER;
        let other = profile_on(program, numbers);
        for &pc in skipped.iter().filter(|&&pc| skips(&other, pc) == Some(false)) {
            profile.forget(pc);
        }
    }
}

fn profile_on(program: &Program, numbers: [u32; NUMBERS.len()]) -> Profile {
    let lines = numbers.map(|number| format!("{number}\n")).concat();
    let mut output = Cursor::new(vec![0; MAX_OUTPUT].into_boxed_slice());
    let (mut input, mut log) = (lines.as_bytes(), std::io::sink());
    let limits = Limits { steps: None, time: None, memory: Some(MAX_MEMORY) };
    let mut machine =
        Machine::new(Console::new(&mut input, &mut output, &mut log), limits, Some(0));
    machine.load(Arc::clone(&program.pool), program.variables);
    let (profile, mut next) = (Profile::new(program), Exit::START);
    let mut progress = Progress::default();
    progress.is_rehearsal = true;
    while let (Exit::Loop(pc), ..MAX_OPERATIONS) = (next, progress.operations) {
        next = emulate::run((program, &profile), &mut machine, pc, &mut progress);
    }
    profile
}
