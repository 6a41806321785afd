//! The optimiser. It turns a program into a [`Plan`] for one variant of its fast code.
//! `docs/optimiser.md` follows an example through it.
//!
//! Each part uses only those above it:
//!
//! | Part | Job |
//! | --- | --- |
//! | `value` | expressions with ranges, and the rules that simplify them |
//! | `plan` | the result: labels, facts and trees, with their verifier |
//! | `symbolic` | runs operations on expressions, and schedules instructions and guards |
//! | `loops` | turns conditionals and counting loops into expressions |
//! | `write_back` | ends a path in a leaf, and says what is known after it |
//! | `trace` | chooses the paths of one tree |
//! | `fixpoint` | traces every label until the facts settle |
//! | `finish` | rings, liveness, registers and functions |

mod context;
#[cfg(feature = "cli")]
pub mod explain;
mod finish;
mod fixpoint;
mod loops;
mod passes;
pub mod plan;
mod reason;
mod symbolic;
mod trace;
pub mod value;
mod write_back;

pub use passes::Passes;
pub use plan::{Label, Plan};

use crate::ir::{Loops, Program};
use context::Context;
use esojit_runtime::dispatch::Variant;
use passes::Pass;
use plan::verify::{Stage, verify};
use std::time::Instant;

/// How a plan is made.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Whether the verifier runs after each pass. It always does in a debug build.
    pub verifies: bool,
    pub deadline: Option<Instant>,
}

/// Plans one variant of the program's fast code, unless the deadline comes first.
///
/// # Panics
///
/// If the verifier runs, and finds a fault.
pub fn plan(program: &Program, loops: &Loops, variant: Variant, options: Options) -> Option<Plan> {
    run_passes(&new_context(program, loops, variant), options)
}

fn new_context<'a>(program: &'a Program, loops: &'a Loops, variant: Variant) -> Context<'a> {
    Context::new(program, loops, variant, Passes::from_environment().clone().unwrap_or_default())
}

fn run_passes(context: &Context<'_>, options: Options) -> Option<Plan> {
    let check = |plan: &Plan, stage: Stage| {
        if (options.verifies || cfg!(debug_assertions))
            && let Err(fault) = verify(plan, stage)
        {
            panic!("the optimiser made an invalid plan: {fault}");
        }
    };
    let mut plan = Plan {
        variant: context.variant,
        labels: fixpoint::solve(context, options.deadline).ok()?,
        regions: Vec::new(),
        tape_margin: 0,
        ring_margin: 0,
        has_speculated: context.has_speculated.get(),
        counts_steps: context.program.counts_steps,
    };
    check(&plan, Stage::Traced);
    // A ring needs a deep stack, and the last variant must do with any.
    if context.has(Pass::Ring) && plan.variant != Variant::Big {
        finish::ring::use_rings(context.loops, &mut plan);
        check(&plan, Stage::Rings);
    }
    for label in &mut plan.labels {
        finish::liveness::prune(&mut label.tree, false);
        if let Some(fallback) = &mut label.fallback {
            finish::liveness::prune(fallback, context.has(Pass::InPlace));
        }
    }
    check(&plan, Stage::Pruned);
    finish::layout::lay_out(context, &mut plan);
    check(&plan, Stage::LaidOut);
    Some(plan)
}
