//! A program as an object file holds it.

use crate::assumption::Assumption;
use crate::budget::Limits;
use crate::dispatch::{self, Code, Exit, Function};
use crate::io::Console;
use crate::machine::{Machine, layout};
use crate::snapshot::MainStack;
use crate::source::{Diagnostic, Locator};
use crate::stop::{Ending, status};

/// How many operations one function of general code covers.
pub const CHUNK: u32 = 256;
/// Identifies the layout of images and of [`Machine`], which belong to one version of esojit.
pub const VERSION: u64 = layout::mix(layout::HASH, env!("CARGO_PKG_VERSION").as_bytes());

/// An array in the object file.
#[repr(C)]
struct Table<T> {
    start: *const T,
    len: usize,
}

impl<T> std::ops::Deref for Table<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: only the compiler makes tables, and it points each at that many aligned items.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}

/// A way from general code into fast code. Doors are in the order of their operations.
#[repr(C)]
struct Door {
    pc: u32,
    entry: u32,
    assumptions_start: u32,
    assumptions_end: u32,
}

/// Everything about a program. The compiler's `image.rs` writes these fields in this order.
#[repr(C)]
pub struct Image {
    version: u64,
    variables: u64,
    main_is_tape: u64,
    has_seed: u64,
    seed: u64,
    has_step_limit: u64,
    step_limit: u64,
    name: Table<u8>,
    source: Table<u8>,
    pool: Table<u8>,
    /// The offset in the source of each operation.
    offsets: Table<u32>,
    doors: Table<Door>,
    /// For each entry of fast code, the index of its region.
    entries: Table<u32>,
    assumptions: Table<Assumption>,
    chunks: Table<Function>,
    regions: Table<Function>,
}

impl Image {
    /// Runs the program, and returns what is wrong if it did not end well.
    pub(super) fn run<'a>(
        &'a self,
        console: Console<'a>,
        memory: Option<usize>,
        seed: Option<u64>,
    ) -> Option<Diagnostic> {
        if self.version != VERSION {
            return Some(Diagnostic::new(
                status::USAGE,
                "the program and the runtime come from different versions of esojit",
            ));
        }
        self.run_to_end(console, memory, seed).diagnostic()
    }

    fn run_to_end<'a>(
        &'a self,
        console: Console<'a>,
        memory: Option<usize>,
        seed: Option<u64>,
    ) -> Ending {
        let limits = Limits {
            steps: (self.has_step_limit != 0).then_some(self.step_limit),
            time: None,
            memory,
        };
        let mut machine =
            Machine::new(console, limits, seed.or((self.has_seed != 0).then_some(self.seed)));
        machine.load((*self.pool).into(), self.variables as usize);
        let (stop, pc) = dispatch::run(&mut &*self, &mut machine, Exit::START);
        let main = if self.main_is_tape != 0 { MainStack::Tape } else { MainStack::Work };
        machine.finish(stop, self.offsets[pc as usize], main)
    }

    /// The message for `diagnostic`, as `esojit run` gives it.
    pub(super) fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let (name, source): (&[u8], &[u8]) =
            if self.version == VERSION { (&self.name, &self.source) } else { (&[], &[]) };
        diagnostic.render(&String::from_utf8_lossy(name), &mut Locator::new(source), colour)
    }
}

impl Code for &Image {
    fn general(&mut self, machine: &mut Machine<'_>, pc: u32) -> Exit {
        // SAFETY: the compiler made this function for these operations.
        Exit::decode(unsafe { self.chunks[(pc / CHUNK) as usize](machine, pc) })
    }

    fn fast(&mut self, machine: &mut Machine<'_>, entry: u32) -> Exit {
        // SAFETY: the compiler made this function with this entry, whose assumptions hold.
        Exit::decode(unsafe { self.regions[self.entries[entry as usize] as usize](machine, entry) })
    }

    fn find_entry(
        &mut self,
        pc: u32,
        mut accept: impl FnMut(&[Assumption]) -> bool,
    ) -> Option<u32> {
        let first = self.doors.partition_point(|door| door.pc < pc);
        let mut here = self.doors[first..].iter().take_while(|door| door.pc == pc);
        let assumptions =
            |door: &Door| door.assumptions_start as usize..door.assumptions_end as usize;
        here.find(|door| accept(&self.assumptions[assumptions(door)])).map(|door| door.entry)
    }
}
