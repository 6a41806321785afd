//! What became of each loop, and what stood in the way, in a user's words.

use super::context::{Context, Remarks};
use super::plan::tree::{Action, Inst, Tree};
use super::reason::{Reason, Refusal};
use super::value::{BinaryOp, Node};
use super::{Label, Options, Plan, new_context, run_passes};
use crate::ir::{Loop, Loops, Op, Pc, Program};
use esojit_runtime::dispatch::Variant;

/// One sentence, and the operation that it points at.
pub struct Finding {
    pub text: String,
    pub pc: Option<Pc>,
}

/// The findings on one loop. The first says what became of it.
pub struct Report {
    /// The operation that opens the loop.
    pub pc: Pc,
    pub findings: Vec<Finding>,
}

fn say(text: impl Into<String>) -> Finding {
    Finding { text: text.into(), pc: None }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn in_words(reason: Reason) -> &'static str {
    match reason {
        Reason::NeedsRuntime => "a command in it needs the runtime",
        Reason::BigLiteral => "it uses a number of more than 62 bits",
        Reason::MayAlias => "two stack numbers in it may be the same",
        Reason::EndsMayMeet => "the stack may be so short that its ends meet",
        Reason::Underflow => "it needs more values than the stack holds",
        Reason::NeverPasses => "it always fails or overflows",
        Reason::SideEffect => {
            "it prints, draws a random number, toggles a group or computes a stack number"
        }
        Reason::MayFail => "a command in it may fail on some trip",
        Reason::Unstructured => "its jumps are not those of plainly nested loops and conditionals",
        Reason::ChangesShape => "a trip moves the head, swaps stacks or changes a stack's height",
        Reason::Irregular => "a value changes by more than a steady amount from trip to trip",
        Reason::Uncounted => "it does not end when a counter reaches a bound",
        Reason::Costly => "a branch is cheaper than computing both ways through it",
        Reason::OverBudget => "it is too long, too deeply nested or reaches too far",
        Reason::SwitchedOff => "that pass is switched off",
    }
}

/// A report on each loop of `program`, in order.
pub fn explain(program: &Program) -> Vec<Report> {
    let loops = Loops::find(program);
    let [small, big] =
        [Variant::Speculative, Variant::Big].map(|it| new_context(program, &loops, it));
    let plans = run_passes(&small, Options::default()).zip(run_passes(&big, Options::default()));
    let Some((small_plan, big_plan)) = plans else { return Vec::new() };
    let report = |span: Loop| {
        let findings = findings(&small, span, [&small_plan, &big_plan]);
        Report { pc: span.header.saturating_sub(1), findings }
    };
    loops.all().map(report).collect()
}

fn labels_in(plan: &Plan, Loop { header, end }: Loop) -> &[Label] {
    let [first, last] =
        [header, end + 1].map(|pc| plan.labels.partition_point(|it| it.key.pc < pc));
    &plan.labels[first..last]
}

/// Whether fast code goes round this loop itself, and not only round those inside it.
fn goes_round(loops: &Loops, span: Loop, labels: &[Label]) -> bool {
    labels.iter().any(|label| {
        label.targets().any(|target| {
            let is_inner = target.pc > span.header && loops.end(target.pc) >= Some(label.key.pc);
            (span.header..=label.key.pc).contains(&target.pc) && !is_inner
        })
    })
}

fn findings(context: &Context<'_>, span: Loop, [small, big]: [&Plan; 2]) -> Vec<Finding> {
    let Remarks { closed_form, acceleration } =
        context.remarks.borrow().get(&span.header).copied().unwrap_or_default();
    let labels = labels_in(small, span);
    if !goes_round(context.loops, span, labels) {
        return vec![say(match closed_form {
            Some(Ok(())) => {
                "replaced by a formula, so its time does not depend on its number of trips"
            }
            None if labels.is_empty() => {
                "never reached, or never repeated, so it has no code as a loop"
            }
            _ => "unrolled, as it never makes more than a few trips in a row",
        })];
    }
    let trees = || labels.iter().map(|label| &label.tree);
    let guards = trees().flat_map(Tree::all_insts).filter(|inst| inst.can_leave()).count();
    let size = count(trees().map(Tree::size).sum(), "instruction");
    let mut findings =
        vec![say(format!("compiled as a loop of about {size} and {}", count(guards, "guard")))];
    if let Some(Err(Refusal { reason, pc })) = closed_form {
        findings
            .push(Finding { text: format!("it has no formula, because {}", in_words(reason)), pc });
    }
    match acceleration {
        Some(Ok(())) => {
            findings.push(say("trips that go the same way are taken thousands at a time"))
        }
        Some(Err(reason)) => {
            findings.push(say(format!("each trip is run, because {}", in_words(reason))))
        }
        None => {
            findings.push(say("each trip is run, because it branches too much to be seen whole"))
        }
    }
    if labels.iter().any(|label| label.is_ring) {
        findings.push(say("rotating the stack moves a pointer, and no values"));
    }
    findings.extend(costs(context.program, labels));
    findings.extend(with_big_numbers(labels_in(big, span)));
    findings
}

fn divides_by_unknown(inst: &Inst) -> bool {
    matches!(inst, Inst::Compute { node: Node::Binary(BinaryOp::Divide | BinaryOp::Modulo, ..), operands: [_, by], .. } if by.constant().is_none())
}

/// What a trip may do that takes much longer than an instruction.
fn costs(program: &Program, labels: &[Label]) -> Vec<Finding> {
    let leaves = || labels.iter().flat_map(Label::leaves);
    let inside = labels.last().map_or(0, |label| label.key.pc);
    let repeats =
        leaves().filter(|leaf| leaf.next.targets().iter().any(|target| target.pc <= inside));
    let mut called: Vec<Pc> = repeats.filter_map(|leaf| leaf.action).map(Action::pc).collect();
    called.sort_unstable();
    called.dedup();
    let call = |pc: Pc| {
        let text = match program.ops[pc as usize] {
            Op::ReverseAll | Op::ReverseRun => {
                "a reversal takes time in proportion to the values reversed"
            }
            Op::PushPooled(_) => {
                "a number of more than 62 bits moves the loop to the code for big numbers"
            }
            Op::RunNested => "a nested program is read and run, and nothing is known after it",
            _ => "a command calls the runtime, so values go through memory",
        };
        Finding { text: text.into(), pc: Some(pc) }
    };
    let mut findings: Vec<Finding> = called.into_iter().map(call).collect();
    let insts = labels.iter().flat_map(|label| label.tree.all_insts());
    let divisions = insts.filter(|inst| divides_by_unknown(inst)).count();
    findings.extend((divisions > 0).then(|| {
        let divisions = count(divisions, "division");
        say(format!(
            "it has {divisions} by what is not a constant, each slow and done on every trip"
        ))
    }));
    let swaps = leaves().filter(|leaf| !leaf.exchanges.is_empty()).count();
    findings.extend(
        (swaps > 0).then(|| {
            say(format!("whole stacks are swapped in memory on {}", count(swaps, "path")))
        }),
    );
    let forks = labels.iter().map(|label| label.targets().count().saturating_sub(1)).sum::<usize>();
    findings.extend((forks > 1).then(|| {
        say(format!(
            "it has {forks} branches on values, each slow whenever the processor guesses it wrong"
        ))
    }));
    let functions =
        labels.first().zip(labels.last()).map_or(0, |(first, last)| last.region - first.region);
    findings
        .extend((functions > 0).then(|| {
            say(format!("it is so long that it is cut into {} functions", functions + 1))
        }));
    findings
}

fn with_big_numbers(labels: &[Label]) -> Option<Finding> {
    let fallbacks = labels.iter().filter_map(|label| label.fallback.as_ref());
    let calls =
        fallbacks.flat_map(Tree::all_insts).filter(|inst| matches!(inst, Inst::Big(_))).count();
    (calls > 0).then(|| {
        say(format!(
            "on numbers past 62 bits, up to {} the runtime",
            match calls {
                1 => "1 operation calls".to_owned(),
                _ => format!("{calls} operations call"),
            }
        ))
    })
}
