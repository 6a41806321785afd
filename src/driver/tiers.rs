//! Decides what to compile, and when.
//!
//! Nothing is optimised or compiled before it is needed. Under a patient policy it also waits until
//! emulating it has taken about as long as compiling it would, so code that runs once, or never,
//! costs next to nothing. Several threads can run one compilation, and share what any has compiled.

use super::emulate;
use super::jit::{Jit, Unavailable};
use crate::codegen::Piece;
use crate::ir::{Loops, Mode, Pc, Program};
use crate::lang::Syntax;
use crate::opt::{Plan, Scope};
use esojit_runtime::assumption::Assumption;
use esojit_runtime::dispatch::{Code, Exit, Function};
use esojit_runtime::host::image::CHUNK;
use esojit_runtime::machine::Machine;
use esojit_runtime::memory;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// What things cost, in emulated operations: any plan or function, each operation planned, and
/// each instruction compiled.
const FIXED_COST: u64 = 40_000;
const PLANNING_COST: u64 = 60;
const COMPILING_COST: u64 = 200;
/// How many emulated operations it takes for a chunk of general code to pay for itself.
const CHUNK_COST: u64 = 1_000_000;
/// What it costs to leave fast code, and come back.
const DETOUR_COST: u64 = 20_000;
const BYTES_CHECKED_PER_OP: u64 = 32;
/// The closed form of a loop is dropped once its checks have failed this often.
const MAX_REFUSALS: u64 = 16;

/// How keen a run is to compile.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// Whether general code is emulated, and fast code waits until it is worth its cost.
    pub is_patient: bool,
    /// For differential tests, whose short runs must reach every tier: pass up this many chances
    /// to enter fast code, and from then on compile whatever can be compiled.
    pub hurries_after: Option<u32>,
}

impl Policy {
    pub const AUTO: Policy = Policy { is_patient: true, hurries_after: None };
    pub const JIT: Policy = Policy { is_patient: false, hurries_after: None };
}

/// Something that is made once it has been missed for long enough.
struct Lazy<T> {
    made: OnceLock<T>,
    missed: AtomicU64,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy { made: OnceLock::new(), missed: AtomicU64::new(0) }
    }
}

impl<T> Lazy<T> {
    #[inline]
    fn get(&self, missed: u64, cost: impl FnOnce() -> u64, make: impl FnOnce() -> T) -> Option<&T> {
        self.made.get().or_else(|| {
            let is_due = self.missed.fetch_add(missed, Relaxed) + missed >= cost();
            is_due.then(|| self.made.get_or_init(make))
        })
    }
}

/// A plan, and the functions of its regions with their sizes.
struct Unit {
    plan: Plan,
    regions: Vec<(Lazy<Option<Function>>, u64)>,
}

/// The plans for one loop on its own: with closed forms, and without.
#[derive(Default)]
struct Fallback {
    units: [Lazy<Box<Unit>>; 2],
    refusals: AtomicU64,
}

struct Analysis {
    loops: Loops,
    whole: Unit,
    fallbacks: FxHashMap<Pc, Fallback>,
}

/// A lowered program, and whatever has been compiled of it.
pub struct Compilation {
    pub program: Program,
    pub mode: Mode,
    analysis: Lazy<Box<Analysis>>,
    chunks: OnceLock<Vec<Lazy<Result<Function, Unavailable>>>>,
    jit: Mutex<Jit>,
}

impl Compilation {
    pub fn new(syntax: &dyn Syntax, mode: Mode) -> Self {
        let (analysis, chunks, jit) = Default::default();
        Compilation { program: syntax.lower(mode), mode, analysis, chunks, jit }
    }

    #[cfg(feature = "cli")]
    pub fn statistics(&self) -> super::Statistics {
        self.jit.lock().unwrap_or_else(PoisonError::into_inner).statistics
    }

    /// The state of one run.
    pub fn start(&self, policy: Policy) -> impl Code {
        Tiers {
            compilation: self,
            policy,
            unit: None,
            fallback: None,
            missing: None,
            spent: 0,
            last_emulated: 0,
        }
    }

    fn timed<T>(&self, work: impl FnOnce(&mut Jit) -> T) -> T {
        let mut jit = self.jit.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, made) = (Instant::now(), work(&mut jit));
        jit.statistics.time += start.elapsed();
        made
    }

    fn plan(&self, loops: &Loops, scope: Scope) -> Unit {
        let plan = self.timed(|_| Plan::new(&self.program, loops, scope));
        let size = |labels: &std::ops::Range<usize>| {
            plan.labels[labels.clone()].iter().map(|label| label.tree.size() as u64).sum()
        };
        let regions = plan.regions.iter().map(|labels| (Lazy::default(), size(labels))).collect();
        Unit { plan, regions }
    }

    fn analyse(&self) -> Box<Analysis> {
        let loops = Loops::find(&self.program);
        let fallbacks = loops.all().into_iter().map(|(pc, _)| (pc, Fallback::default())).collect();
        Box::new(Analysis { whole: self.plan(&loops, Scope::Whole), loops, fallbacks })
    }
}

struct Tiers<'a> {
    compilation: &'a Compilation,
    policy: Policy,
    /// The unit that entries of fast code refer to.
    unit: Option<&'a Unit>,
    /// If that is a loop with closed forms, its header and its record.
    fallback: Option<(Pc, &'a Fallback)>,
    /// The entry of the whole plan that was last wanted and not yet compiled.
    missing: Option<u32>,
    /// Operations run in general code that nothing has been charged for yet.
    spent: u64,
    /// Operations in the last stretch of emulation, which stands in for the next.
    last_emulated: u64,
}

impl<'a> Tiers<'a> {
    fn cost(&self, size: u64, each: u64) -> u64 {
        if self.policy.hurries_after.is_some() { 0 } else { FIXED_COST + size * each }
    }

    /// The function that holds `entry`, if it is worth having by now.
    fn region(&self, unit: &Unit, entry: u32, missed: u64) -> Option<Function> {
        let (plan, region) = (&unit.plan, unit.plan.region_of(entry as usize));
        let (function, size) = &unit.regions[region];
        let waits = self.policy.is_patient && plan.is_all_small;
        let cost = || if waits { self.cost(*size, COMPILING_COST) } else { 0 };
        let piece = Piece::Region { plan, region, first_entry: 0 };
        *function.get(missed, cost, || self.compilation.timed(|jit| jit.compile(piece).ok()))?
    }

    /// The general code for `pc`, likewise. It is not much quicker than emulation.
    fn chunk(&self, pc: Pc, missed: u64) -> Option<Result<Function, Unavailable>> {
        let (compilation, waits) = (self.compilation, self.policy.is_patient);
        let count = compilation.program.ops.len().div_ceil(CHUNK as usize);
        let chunks =
            compilation.chunks.get_or_init(|| (0..count).map(|_| Lazy::default()).collect());
        let piece = Piece::Chunk(&compilation.program, pc - pc % CHUNK);
        let cost = || if waits { CHUNK_COST } else { 0 };
        chunks[(pc / CHUNK) as usize]
            .get(missed, cost, || compilation.timed(|jit| jit.compile(piece)))
            .copied()
    }

    fn analysis(&self, missed: u64) -> Option<&'a Analysis> {
        let (compilation, waits) = (self.compilation, self.policy.is_patient);
        let cost = || {
            if waits { self.cost(compilation.program.ops.len() as u64, PLANNING_COST) } else { 0 }
        };
        compilation.analysis.get(missed, cost, || compilation.analyse()).map(|it| &**it)
    }

    fn fallback_unit(
        &mut self,
        analysis: &'a Analysis,
        header: Pc,
        missed: u64,
    ) -> Option<&'a Unit> {
        let (fallback, end) = (analysis.fallbacks.get(&header)?, analysis.loops.end(header)?);
        let closes_loops = fallback.refusals.load(Relaxed) < MAX_REFUSALS;
        self.fallback = closes_loops.then_some((header, fallback));
        let cost = || self.cost((end - header).into(), 4 * COMPILING_COST);
        let scope = Scope::Loop { header, end, closes_loops };
        let make = || Box::new(self.compilation.plan(&analysis.loops, scope));
        fallback.units[usize::from(!closes_loops)].get(missed, cost, make).map(|it| &**it)
    }
}

/// The entries at which general code may come in at `pc`.
fn doors(plan: &Plan, pc: Pc) -> impl Iterator<Item = u32> {
    let first = plan.labels.partition_point(|label| label.key.pc < pc);
    let here = (first as u32..).zip(&plan.labels[first..]).take_while(move |it| it.1.key.pc == pc);
    here.filter(|it| !it.1.assumptions.is_empty()).map(|it| it.0)
}

fn find_door(plan: &Plan, pc: Pc, accept: &mut impl FnMut(&[Assumption]) -> bool) -> Option<u32> {
    doors(plan, pc).find(|&entry| accept(&plan.labels[entry as usize].assumptions))
}

impl Code for Tiers<'_> {
    fn general(&mut self, machine: &mut Machine<'_>, pc: Pc) -> Exit {
        let is_emulating = self.policy.is_patient
            && (self.policy.hurries_after.is_some()
                || self.compilation.analysis.made.get().is_none());
        let missed = std::mem::take(&mut self.last_emulated);
        let chunk = (!is_emulating).then(|| self.chunk(pc, missed)).flatten();
        if let (Some(Err(cause)), false) = (chunk, self.policy.is_patient) {
            machine.stop(cause.into());
            return Exit::Stopped(pc);
        }
        let Some(Ok(chunk)) = chunk else {
            let exit =
                emulate::run(&self.compilation.program, machine, pc, &mut self.last_emulated);
            self.spent += self.last_emulated;
            return exit;
        };
        // Compiled code does not count its operations, so this is a guess.
        self.spent += u64::from(CHUNK) / 8;
        // SAFETY: the generator made this function for these operations.
        Exit::decode(unsafe { chunk(machine, pc) })
    }

    fn fast(&mut self, machine: &mut Machine<'_>, entry: u32) -> Exit {
        let unit = self.unit.expect("fast code is first entered through a door");
        // Coming back can mean checking every stored value.
        let detour = DETOUR_COST + memory::used() as u64 / BYTES_CHECKED_PER_OP;
        let Some(region) = self.region(unit, entry, detour) else {
            self.missing = unit.plan.is_all_small.then_some(entry);
            return Exit::General(unit.plan.labels[entry as usize].key.pc);
        };
        // SAFETY: the generator made this function with this entry, whose assumptions hold.
        let exit = Exit::decode(unsafe { region(machine, entry) });
        if let Some((header, fallback)) = self.fallback
            && let Exit::General(pc) | Exit::Request(_, pc) = exit
            && pc == header
        {
            fallback.refusals.fetch_add(1, Relaxed);
        }
        exit
    }

    fn find_entry(&mut self, pc: Pc, mut accept: impl FnMut(&[Assumption]) -> bool) -> Option<u32> {
        if let Some(chances @ 1..) = &mut self.policy.hurries_after {
            *chances -= 1;
            return None;
        }
        let missed = std::mem::take(&mut self.spent);
        let analysis = self.analysis(missed)?;
        let whole = &analysis.whole;
        // Whatever is emulated while a region is wanted is the cost of not having it.
        if let Some(entry) = self.missing {
            self.region(whole, entry, missed);
        }
        if let Some(first) = doors(&whole.plan, pc).next()
            && self.region(whole, first, missed).is_none()
        {
            self.missing = Some(first);
            return None;
        }
        if let Some(entry) = find_door(&whole.plan, pc, &mut accept) {
            (self.unit, self.fallback, self.missing) = (Some(whole), None, None);
            return Some(entry);
        }
        self.unit = Some(self.fallback_unit(analysis, pc, missed)?);
        self.spent += if self.missing.is_some() { DETOUR_COST } else { 0 };
        find_door(&self.unit?.plan, pc, &mut accept)
    }
}

impl Drop for Tiers<'_> {
    /// A short program that is run again and again is worth compiling too.
    fn drop(&mut self) {
        if self.compilation.analysis.made.get().is_none() {
            self.compilation.analysis.missed.fetch_add(self.spent, Relaxed);
        }
    }
}
