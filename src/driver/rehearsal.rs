//! A profile for a program that is built, and so has no input yet.
//!
//! The start of the program is emulated on numbers that are made up. That says little of what it will usually do,
//! but a branch that goes both ways has the same kind of pattern on most inputs, and fixed-point
//! numbers have the same size. A rehearsal is the same each time, so builds are too.

use super::emulate::{self, Progress};
use crate::ir::{Profile, Program};
use esojit_runtime::budget::Limits;
use esojit_runtime::dispatch::Exit;
use esojit_runtime::io::Console;
use esojit_runtime::machine::Machine;
use std::io::Cursor;
use std::sync::Arc;

/// They suit a program that reads counts or sizes, as most heavy ones do.
const INPUT: &str = "1000\n997\n613\n1201\n89\n733\n409\n157\n";
/// These take a few milliseconds. Each operation takes at most as long as a pass over the memory.
const MAX_OPERATIONS: u64 = 500_000;
const MAX_MEMORY: usize = 1 << 19;
/// A whole stack is slow to print, so the rehearsal ends when a write finds no more room.
const MAX_OUTPUT: usize = 1 << 18;

pub fn rehearse(program: &Program) -> Profile {
    let mut output = Cursor::new(vec![0; MAX_OUTPUT].into_boxed_slice());
    let (mut input, mut log) = (INPUT.as_bytes(), std::io::sink());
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
