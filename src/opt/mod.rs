//! The optimiser. It turns a program into a [`Plan`] for one variant of its fast code.
//! `docs/optimiser.md` follows an example through it.
//!
//! A threshold's comment says what other values did to the run times of the benchmarks' programs whose
//! plans they changed. *Level* means within 6% in the mean, which is the noise.
//!
//! Each part uses only those above it:
//!
//! | Part | Job |
//! | --- | --- |
//! | `value` | expressions with ranges, and the rules that simplify them |
//! | `plan` | the result: labels, facts and trees, with their verifier |
//! | `forecast` | what a profile says that each branch will do |
//! | `symbolic` | runs operations on expressions, and schedules instructions and guards |
//! | `loops` | turns conditionals and counting loops into expressions |
//! | `write_back` | ends a path in a leaf, and says what is known after it |
//! | `unroll`, `walk` | which loops go round more than once in their code |
//! | `trace` | chooses the paths of one tree |
//! | `fixpoint` | traces every label until the facts settle |
//! | `finish` | rings, liveness, unboxed loops, registers, functions and hoisting |

mod context;
#[cfg(feature = "cli")]
pub mod explain;
pub mod finish;
mod fixpoint;
mod forecast;
mod loops;
mod passes;
pub mod plan;
mod reason;
mod symbolic;
mod trace;
mod unroll;
pub mod value;
mod walk;
mod write_back;

pub use fixpoint::Stranded;
pub use forecast::Evidence;
pub use passes::Passes;
pub use plan::{Label, Plan};

use crate::ir::{Loops, Pc, Program};
use context::Context;
use esojit_runtime::dispatch::Variant;
use forecast::Forecast;
use passes::Pass;
use plan::verify::{Stage, verify};
use std::time::Instant;

/// How a plan is made.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Whether the verifier runs after each pass. It always does in a debug build.
    pub verifies: bool,
    /// Whether the time to compile is no part of any run's, so that trees may be larger. Any evidence
    /// is then from a rehearsal.
    pub is_ahead_of_time: bool,
    pub deadline: Option<Instant>,
    /// What the program has done so far, if the plan is to follow that.
    pub evidence: Option<Evidence<'a>>,
    /// Asks for a partial plan.
    pub stranded: Option<Stranded<'a>>,
}

/// Plans one variant of the program's fast code, unless the deadline comes first.
///
/// # Panics
///
/// If the verifier runs, and finds a fault.
pub fn plan(
    program: &Program,
    loops: &Loops,
    variant: Variant,
    options: Options<'_>,
) -> Option<Plan> {
    let mut context = new_context(program, loops, variant);
    context.is_ahead_of_time = options.is_ahead_of_time;
    if let Some(evidence) = options.evidence.filter(|_| context.has(Pass::Profile)) {
        context.forecast = match options.is_ahead_of_time {
            true => Forecast::from_rehearsal(program, loops, evidence),
            false => Forecast::new(program, loops, evidence),
        };
    } else if options.verifies && options.is_ahead_of_time {
        // A trial has no rehearsal, so it believes the most that one could show.
        context.forecast.likely_narrow.extend(0..program.ops.len() as Pc);
    }
    run_passes(&context, options)
}

fn new_context<'a>(program: &'a Program, loops: &'a Loops, variant: Variant) -> Context<'a> {
    Context::new(program, loops, variant, Passes::from_environment().clone().unwrap_or_default())
}

fn run_passes(context: &Context<'_>, options: Options<'_>) -> Option<Plan> {
    let check = |plan: &Plan, stage: Stage| {
        if (options.verifies || cfg!(debug_assertions))
            && let Err(fault) = verify(plan, stage)
        {
            panic!("the optimiser made an invalid plan: {fault}");
        }
    };
    let mut plan = Plan {
        variant: context.variant,
        labels: fixpoint::solve(context, options.stranded, options.deadline).ok()?,
        is_partial: options.stranded.is_some(),
        regions: Vec::new(),
        tape_margin: 0,
        ring_margin: 0,
        has_speculated: context.has_speculated.get(),
        pruned: context.pruned.take().into_iter().collect(),
        doubts: context.doubts.take().into_iter().collect(),
        counts_steps: context.program.counts_steps,
    };
    check(&plan, Stage::Traced);
    // A ring needs a deep stack, and the last variant must do with any. A partial plan leaves
    // straight for another plan's entry, whose check would see a ring that has not been settled.
    if context.has(Pass::Ring) && plan.variant != Variant::Big && !plan.is_partial {
        finish::ring::use_rings(context, &mut plan);
        check(&plan, Stage::Rings);
    }
    for label in &mut plan.labels {
        finish::liveness::prune(&mut label.tree, false);
        if let Some(fallback) = &mut label.fallback {
            finish::liveness::prune(fallback, context.has(Pass::InPlace));
        }
        if label.is_ring {
            label.trips = walk::ring_trips(context, label);
        }
        if context.has(Pass::Unboxing) {
            label.unboxed = finish::unboxing::unbox(label);
        }
    }
    check(&plan, Stage::Pruned);
    if context.has(Pass::Registers) {
        finish::registers::choose_registers(&mut plan);
    }
    finish::ring_checks::place_checks(&mut plan);
    finish::layout::lay_out(context, &mut plan);
    check(&plan, Stage::LaidOut);
    if context.has(Pass::Hoisting) {
        plan.labels.iter_mut().for_each(finish::hoisting::hoist);
        check(&plan, Stage::LaidOut);
    }
    Some(plan)
}
