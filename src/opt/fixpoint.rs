//! Finds every label that fast code can reach, and facts that hold on every way into each.
//!
//! A label is traced again whenever its facts get weaker. They are joined at first, which keeps
//! bounds such as a modulus, and then widened, so that each label is traced only a few times.

use super::context::Context;
use super::passes::Pass;
use super::plan::facts::Facts;
use super::plan::tree::Key;
use super::plan::{Label, Plan};
use super::reason::{Reason, Result};
use super::symbolic::Style;
use super::trace::{Edge, trace};
use crate::ir::{Op, Pc, Range};
use esojit_runtime::dispatch::Variant;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// After how many changes the facts of a label are widened, on a backward edge and on others. From 0
/// to 3 were level for the first, and 1 for the second makes `ss-large` take 1.35 times as long.
const WIDEN_HEADER_AFTER: u32 = 1;
const WIDEN_AFTER: u32 = 8;
/// After how many traces of a label its stacks are blurred. Without that, programs of 1,300 lines were traced
/// a third more often, and a procedure's return stack could cost all of the facts.
const BLUR_AFTER: u32 = 2;
/// After how many changes its facts are given up, but for the depth. With 8, one program took 1.8 times as long.
const FORGET_AFTER: u32 = 30;
/// A longer loop starts with one range for all of a work stack whose depth varies. Else it is traced
/// again as each value in turn proves to change, which was a third of the time to compile Hanoi.
/// With 100, `ss-sort` takes 1.2 times as long.
const LONG_LOOP: u32 = 400;

struct Visit {
    label: Label,
    changes: u32,
    traces: u32,
}

/// The labels to trace. The earliest goes first, so that a loop settles before the code after it is
/// looked at. But a header waits for the rest of its loop, and so gets all the back edges at once.
#[derive(Default)]
struct Worklist {
    /// By where each is due. Of the headers that are due at one place, the inner one goes first.
    turns: BTreeSet<(Pc, Reverse<Key>)>,
    waiting: BTreeSet<Key>,
}

impl Worklist {
    fn add(&mut self, key: Key, due: Pc) {
        if self.waiting.insert(key) {
            self.turns.insert((due, Reverse(key)));
        }
    }

    fn pop(&mut self) -> Option<Key> {
        let (_, Reverse(key)) = self.turns.pop_first()?;
        self.waiting.take(&key)
    }
}

/// Where a run is stranded: in a loop that the `main` plan has no label for, as it takes all of the
/// trips at once. A *partial* plan starts there, and ends wherever that one can be entered.
#[derive(Clone, Copy)]
pub struct Stranded<'a> {
    pub header: Pc,
    /// The depth of the work stack.
    pub depth: usize,
    pub main: &'a Plan,
}

/// The labels that can be reached from the start, or from where a run is `stranded`, in order. Fails
/// if the deadline comes first.
pub fn solve(
    context: &Context<'_>,
    stranded: Option<Stranded<'_>>,
    deadline: Option<Instant>,
) -> Result<Vec<Label>> {
    let is_big = context.variant == Variant::Big;
    let ambient = if context.variant.is_all_small() { Range::SMALL } else { Range::ANY };
    let (pc, facts) = match stranded {
        Some(Stranded { header, depth, .. }) => {
            (header, Facts { depth: Range::just(depth as i64), ..Facts::unknown(ambient) })
        }
        None => (0, Facts::at_start(context.program, ambient)),
    };
    let root = Key { pc, is_flipped: false };
    let mut visits =
        BTreeMap::from([(root, Visit { label: Label::new(root, facts), changes: 0, traces: 0 })]);
    let (mut worklist, mut edges) = (Worklist::default(), Vec::new());
    worklist.add(root, root.pc);
    while let Some(key) = worklist.pop() {
        Reason::OverBudget.unless(deadline.is_none_or(|deadline| Instant::now() < deadline))?;
        let Visit { label, traces, .. } = visits.get_mut(&key).expect("a pending label has facts");
        *traces += 1;
        label.tree = trace(context, key, &label.facts, Style::Words, &mut edges);
        // General code may be deep in a closed loop when the plan is made. The fallback runs that
        // loop trip by trip, and so gives it a label to come in at.
        let needs_fallback = context.has_closed_loop.take() || label.tree.can_deoptimise();
        label.fallback = (is_big && needs_fallback)
            .then(|| trace(context, key, &label.facts, Style::Boxed, &mut edges));
        label.back_facts = context.has(Pass::Hoisting).then(|| back_facts(key, &edges)).flatten();
        for Edge { target, mut facts } in edges.drain(..) {
            if stranded.is_some_and(|it| it.main.can_be_entered(target.pc)) {
                continue;
            }
            if !context.has(Pass::Facts) {
                facts.forget();
            }
            let (loop_end, is_back_edge) = (context.loops.end(target.pc), target.pc <= key.pc);
            if let Some(end) = loop_end.filter(|_| facts.depth.constant().is_none()) {
                blur_work(context, target, end, &mut facts);
            }
            let is_weaker = match visits.get_mut(&target) {
                Some(visit) => weaken(visit, &facts, is_back_edge),
                None => visits
                    .insert(
                        target,
                        Visit { label: Label::new(target, facts), changes: 0, traces: 0 },
                    )
                    .is_none(),
            };
            if is_weaker {
                worklist.add(target, loop_end.filter(|_| is_back_edge).unwrap_or(target.pc));
            }
        }
    }

    // Weaker facts give other trees, which may no longer lead to every label found on the way.
    let (mut reachable, mut pending) = (Vec::new(), vec![root]);
    while let Some(key) = pending.pop() {
        if let Some(Visit { label, .. }) = visits.remove(&key) {
            pending.extend(label.targets());
            reachable.push(label);
        }
    }
    reachable.sort_unstable_by_key(|label| label.key);
    Ok(reachable)
}

/// What holds on all of the `edges` that lead back to `key`, if any do.
fn back_facts(key: Key, edges: &[Edge]) -> Option<Facts> {
    let mut back = edges.iter().filter(|edge| edge.target == key).map(|edge| &edge.facts);
    let first = back.next()?.clone();
    Some(back.fold(first, |all, facts| all.merge(facts, Range::join)))
}

/// Makes the facts of `visit` also hold for `arriving`, and says whether they changed.
fn weaken(visit: &mut Visit, arriving: &Facts, is_back_edge: bool) -> bool {
    let facts = &mut visit.label.facts;
    let joined = facts.merge(arriving, Range::join);
    if joined == *facts {
        return false;
    }
    let widen_after = if is_back_edge { WIDEN_HEADER_AFTER } else { WIDEN_AFTER };
    let mut weaker =
        if visit.changes < widen_after { joined } else { facts.merge(arriving, Range::widen) };
    if visit.traces >= BLUR_AFTER {
        weaker.blur(facts);
    }
    if visit.changes >= FORGET_AFTER {
        weaker.forget();
    }
    visit.changes += 1;
    std::mem::replace(facts, weaker) != *facts
}

/// Forgets at the `header` of a loop what would otherwise be lost one value and one trace at a time.
fn blur_work(context: &Context<'_>, header: Key, end: Pc, facts: &mut Facts) {
    let body = &context.program.ops[header.pc as usize..end as usize];
    let turns = body.iter().map(|op| if let Op::Rotate(count) = *op { count } else { 0 });
    if end - header.pc > LONG_LOOP {
        facts.shuffle_work(Range::EMPTY);
    } else if turns.sum::<i32>() != 0 && !body.contains(&Op::Swap) {
        // Each trip brings other values to the same slots, since it carries none along.
        facts.shuffle_work_under_top(header.is_flipped);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Loops, Mode};
    use crate::lang::{Dialect, Language};
    use crate::opt::passes::Passes;

    #[test]
    fn many_stacks_settle_before_the_facts_are_given_up() {
        // A stack counts once the one before it has reached 300, so they start to change one by one.
        let start = |key: u32| format!("SWMS {key}\nPP -9999\nPP 0\nSWMS {key}\n");
        let hand_on = |key: u32| {
            let see = format!("SWMS {}\nSWAM\nSWMS {0}\n", key - 1);
            format!("{see}SWMS {key}\nSUB 0\nSUB ''#=300_-1\nSWMS {key}\n{see}")
        };
        let (starts, body): (String, String) =
            ((1..16).map(start).collect(), (2..16).rev().map(hand_on).collect());
        let count = "SWMS 1\nSUB 0\nSUB 1\nSWMS 1\nIODE\nIEDO";
        let source = format!("{starts}TTG #\nTEL '#=0 #\n{body}{count}\nTEL 1 #");
        let parsed = Language::Revaver2pi.parse(source.as_bytes(), &Dialect::default());
        let program = parsed.ok().unwrap().syntax.lower(Mode::default());
        let loops = Loops::find(&program);
        let context = Context::new(&program, &loops, Variant::Speculative, Passes::default());
        let labels = solve(&context, None, None).unwrap();
        assert!(labels[2..].iter().all(|it| it.facts.keyed.get(15).height == Range::just(2)));
    }
}
