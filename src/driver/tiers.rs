//! Decides what to compile, and when.
//!
//! Nothing is optimised or compiled before it is needed. A plan also waits until general code has run
//! for a time in proportion to its cost, so code that runs once, or never, costs next to nothing.
//! Its functions are then compiled as they are reached. Several threads can run one compilation, and
//! share what any has compiled.

use super::emulate;
use super::jit::{Jit, Unavailable};
use crate::codegen::Piece;
use crate::ir::{Loops, Mode, Pc, Program};
use crate::lang::Syntax;
use crate::opt::{self, Plan};
use esojit_runtime::assumption::Assumption;
use esojit_runtime::dispatch::{Code, Exit, Function, Variant};
use esojit_runtime::host::image::CHUNK;
use esojit_runtime::machine::Machine;
use esojit_runtime::number::value::all_are_small;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// How long a plan waits, in emulated operations of about 5 ns: a fixed number, and more for each
/// operation of the program. That is about a tenth of what making and compiling it takes, since a
/// program that has run so long usually runs much longer. Code for big numbers is several times as
/// large, and is often not needed for long, so it waits for all of its cost.
const FIXED_COST: u64 = 40_000;
const COST_PER_OP: u64 = 60;
const BIG_COST_PER_OP: u64 = 2000;
/// What it costs to leave fast code and come back, besides what general code does.
const DETOUR_COST: u64 = 100;

/// How keen a run is to compile.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// Whether general code is emulated, and the first plan waits like the others.
    pub emulates: bool,
    pub trial: Option<Trial>,
}

/// For differential tests, whose short runs must reach every tier. No plan then waits, and the
/// verifier runs.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// How many chances to enter fast code are passed up.
    pub skipped_entries: u32,
    /// The variants before this one are not used.
    pub least: Variant,
}

impl Policy {
    pub const AUTO: Policy = Policy { emulates: true, trial: None };
    pub const JIT: Policy = Policy { emulates: false, trial: None };
}

/// What compiling has cost so far. It takes no lock to read, so a signal handler may.
#[derive(Debug, Default)]
pub struct Statistics {
    pub nanoseconds: AtomicU64,
    pub code_bytes: AtomicU64,
    /// How often fast code was left for general code.
    pub deoptimisations: AtomicU64,
}

type Compiled = OnceLock<Result<Function, Unavailable>>;

/// A plan, and the functions of its regions.
struct Unit {
    plan: Plan,
    regions: Vec<Compiled>,
}

/// A unit that is made once it has been missed for long enough.
#[derive(Default)]
struct Lazy {
    unit: OnceLock<Box<Unit>>,
    /// The operations that general code has run in its place.
    missed: AtomicU64,
}

/// A lowered program, and whatever has been compiled of it.
pub struct Compilation {
    pub program: Program,
    pub mode: Mode,
    loops: OnceLock<Loops>,
    variants: [Lazy; Variant::ALL.len()],
    chunks: OnceLock<Vec<Compiled>>,
    jit: Mutex<Jit>,
    pub statistics: Statistics,
}

impl Compilation {
    pub fn new(syntax: &dyn Syntax, mode: Mode) -> Self {
        let (loops, variants, chunks, jit, statistics) = Default::default();
        Compilation { program: syntax.lower(mode), mode, loops, variants, chunks, jit, statistics }
    }

    /// The state of one run.
    pub fn start(&self, policy: Policy, deadline: Option<Instant>) -> impl Code {
        Tiers { compilation: self, policy, deadline, unit: None, spent: 0 }
    }

    fn timed<T>(&self, work: impl FnOnce(&mut Jit) -> T) -> T {
        let mut jit = self.jit.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, made) = (Instant::now(), work(&mut jit));
        self.statistics.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        self.statistics.code_bytes.store(jit.code_bytes as u64, Relaxed);
        made
    }

    fn function(&self, compiled: &Compiled, piece: Piece<'_>) -> Result<Function, Unavailable> {
        *compiled.get_or_init(|| self.timed(|jit| jit.compile(piece)))
    }

    fn make_unit(&self, variant: Variant, options: opt::Options) -> Option<&Unit> {
        let unit = &self.variants[variant as usize].unit;
        self.timed(|_| {
            // Another thread may have made it while this one waited.
            if unit.get().is_none() {
                let loops = self.loops.get_or_init(|| Loops::find(&self.program));
                let plan = opt::plan(&self.program, loops, variant, options)?;
                let regions = plan.regions.iter().map(|_| Compiled::new()).collect();
                unit.get_or_init(|| Box::new(Unit { plan, regions }));
            }
            unit.get().map(|unit| &**unit)
        })
    }
}

struct Tiers<'a> {
    compilation: &'a Compilation,
    policy: Policy,
    deadline: Option<Instant>,
    /// The unit that entries of fast code refer to.
    unit: Option<&'a Unit>,
    /// Operations run in general code that no plan has been charged for yet.
    spent: u64,
}

impl<'a> Tiers<'a> {
    /// The unit of `variant`, if it is worth having by now. `is_first` says that no other could serve.
    fn unit(&mut self, variant: Variant, is_first: bool) -> Option<&'a Unit> {
        let Lazy { unit, missed } = &self.compilation.variants[variant as usize];
        if let Some(unit) = unit.get() {
            return Some(unit);
        }
        let spent = std::mem::take(&mut self.spent);
        let missed = missed.fetch_add(spent, Relaxed) + spent;
        let per_op = if variant == Variant::Big { BIG_COST_PER_OP } else { COST_PER_OP };
        let is_due = missed >= FIXED_COST + per_op * self.compilation.program.ops.len() as u64;
        let verifies = self.policy.trial.is_some();
        (is_due || verifies || (is_first && !self.policy.emulates)).then_some(())?;
        self.compilation.make_unit(variant, opt::Options { verifies, deadline: self.deadline })
    }

    fn enter(
        &mut self,
        unit: &'a Unit,
        pc: Pc,
        accept: &mut impl FnMut(&[Assumption]) -> bool,
    ) -> Option<(Variant, u32)> {
        let entry = unit
            .plan
            .osr_entries(pc)
            .find(|&entry| accept(&unit.plan.labels[entry].assumptions))?;
        self.unit = Some(unit);
        Some((unit.plan.variant, entry as u32))
    }

    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

impl Code for Tiers<'_> {
    fn general(&mut self, machine: &mut Machine<'_>, pc: Pc) -> Exit {
        let program = &self.compilation.program;
        let chunk = (!self.policy.emulates).then(|| {
            let count = program.ops.len().div_ceil(CHUNK as usize);
            let chunks = self.compilation.chunks.get_or_init(|| vec![Compiled::new(); count]);
            &chunks[(pc / CHUNK) as usize]
        });
        // Past the deadline, emulating gets to the next look at the clock sooner.
        let Some(chunk) = chunk.filter(|chunk| chunk.get().is_some() || !self.is_late()) else {
            return emulate::run(program, machine, pc, &mut self.spent);
        };
        // Compiled code does not count its operations, so this is a guess.
        self.spent += u64::from(CHUNK) / 8;
        match self.compilation.function(chunk, Piece::Chunk(program, pc - pc % CHUNK)) {
            // SAFETY: the generator made this function for these operations.
            Ok(function) => Exit::decode(unsafe { function(machine, pc) }),
            Err(cause) => {
                machine.stop(cause.into());
                Exit::Stopped(pc)
            }
        }
    }

    fn fast(&mut self, machine: &mut Machine<'_>, entry: u32) -> Exit {
        let Unit { plan, regions } = self.unit.expect("fast code is first entered by `find_entry`");
        let label = &plan.labels[entry as usize];
        let (region, compiled) = (label.region, &regions[label.region]);
        if compiled.get().is_none() && self.is_late() {
            return Exit::General(label.key.pc);
        }
        match self.compilation.function(compiled, Piece::Region { plan, region, first_entry: 0 }) {
            Ok(function) => {
                // SAFETY: the generator made this function with this entry, whose assumptions hold.
                let exit = Exit::decode(unsafe { function(machine, entry) });
                if let Exit::Deoptimised(_) = exit {
                    self.compilation.statistics.deoptimisations.fetch_add(1, Relaxed);
                }
                exit
            }
            Err(_) => Exit::General(label.key.pc),
        }
    }

    fn find_entry(
        &mut self,
        pc: Pc,
        mut least: Variant,
        mut accept: impl FnMut(&[Assumption]) -> bool,
    ) -> Option<(Variant, u32)> {
        if let Some(trial) = &mut self.policy.trial {
            least = least.max(trial.least);
            if let Some(fewer) = trial.skipped_entries.checked_sub(1) {
                trial.skipped_entries = fewer;
                return None;
            }
        }
        let speculative = self.compilation.variants[Variant::Speculative as usize].unit.get();
        let mut variant = match (least, speculative) {
            (Variant::Small, Some(unit)) => unit.plan.successor()?,
            _ => least,
        };
        let mut is_first = pc == 0;
        while let Some(unit) = self.unit(variant, std::mem::take(&mut is_first)) {
            if let Some(entry) = self.enter(unit, pc, &mut accept) {
                self.spent = 0;
                return Some(entry);
            }
            variant = unit.plan.successor()?;
        }
        // A variant that has been given up still beats general code, until the next one is due.
        let is_given_up = |it: &&Unit| {
            it.plan.variant < least && (!it.plan.variant.is_all_small() || all_are_small())
        };
        let entry = self.enter(self.unit.filter(is_given_up)?, pc, &mut accept)?;
        self.spent += DETOUR_COST;
        Some(entry)
    }
}

impl Drop for Tiers<'_> {
    /// A short program that is run again and again is worth compiling too.
    fn drop(&mut self) {
        let Lazy { unit, missed } = &self.compilation.variants[Variant::Speculative as usize];
        if unit.get().is_none() {
            missed.fetch_add(self.spent, Relaxed);
        }
    }
}
