//! Grows the tree of one label, by running the program at compile time for as long as that pays.
//!
//! A trace goes on through branches that the facts decide, and through conditionals and loops that
//! `loops` can turn into plain values. At any other branch it forks, a few times, or ends.
//!
//! Where control flow joins, going on means copying code that other paths also reach. So the trace
//! only *looks ahead* there. If it can decide a branch, the copy has paid for itself and is kept;
//! if not, the trace backs up and ends at the join. That threads jumps, and unrolls short loops.

mod ending;
mod operands;

use super::context::Context;
use super::loops::{self, Jump, Summariser, prune};
use super::passes::Pass;
use super::plan::facts::Facts;
use super::plan::tree::{Key, Tree};
use super::reason::{Reason, Result};
use super::symbolic::{Executor, Moment, State, Style};
use super::value::{Id, Node};
use super::walk;
use crate::ir::{Op, Pc, find_case};
use operands::narrow_operands;

/// A tree is traced again whenever its facts change, so these bound the work of each time. It may
/// take as much again to end a command. A quarter of either, and four times either, were level.
const MAX_OPS: usize = 1000;
const MAX_NODES: usize = 600;
/// A loop up to this long gets a larger tree that holds whole trips, as acceleration needs. That
/// makes the authors' primality test three times as fast. Doing it for loops twice as long made
/// Revaver2pi programs of 200 lines a quarter slower, by the time to compile the copies.
const TIGHT_LOOP: Pc = 120;
/// The same for a fallback, which can only be unboxed if it holds whole trips.
const TIGHT_BOXED_LOOP: Pc = 400;
/// The forks of such a tree. From 6 to 24 were level.
const MAX_TIGHT_FORKS: usize = 12;
/// A tree takes in no further loop once it holds more new values than this, which is about the registers.
/// With no bound, a row of brainfuck products took 1.5 times as long. From 7 to 13 were level.
const MAX_WAITING: usize = 13;
/// How far a trace looks past a join, and how much it may copy in all. Halving the first and cutting
/// the second to a third changed no time by more than the noise.
const LOOKAHEAD: usize = 60;
const MAX_COPIED: usize = 240;
/// A branch that is under one in so many of those that have run does not pay for a copy. Threading through
/// those made programs of 1,300 lines take up to 1.6 times as long. With 100, `ss-large` takes a tenth longer.
const LUKEWARM: u64 = 200;

/// Where a tree leads, and what is known on arrival.
pub struct Edge {
    pub target: Key,
    pub facts: Facts,
}

struct Tracer<'a> {
    executor: Executor<'a>,
    root: Key,
    edges: Vec<Edge>,
    /// Whether a leaf since the last fork takes many trips at once.
    has_accelerated: bool,
    ops: usize,
    forks: usize,
    copied: usize,
    /// How many times the trace has gone round the loop at the root.
    trips: usize,
    /// The end of the tight loop that the root heads, if it does.
    tight_end: Option<Pc>,
}

/// A join that the trace may back up to.
struct Checkpoint {
    state: State,
    pc: Pc,
    moment: Moment,
    ops: usize,
    /// The last backward jump taken since. Only getting past it is progress.
    horizon: Pc,
}

/// Why a trace cannot go straight on.
enum Obstacle {
    /// The tree ends before this operation.
    Cut,
    /// The operation cannot be run at compile time.
    Refused(Reason),
    /// The trace goes on at the first operation if this node is 1, and else at the second.
    Branch(Id, [Pc; 2]),
}

/// Where one operation leads.
struct Advance {
    next: Pc,
    is_decision: bool,
}

/// The tree for `root`. Its edges are added to `edges`.
pub fn trace(
    context: &Context<'_>,
    root: Key,
    facts: &Facts,
    style: Style,
    edges: &mut Vec<Edge>,
) -> Tree {
    // A step before each command makes the same source about twice as long.
    let longest = if style == Style::Boxed { TIGHT_BOXED_LOOP } else { TIGHT_LOOP };
    let longest = longest * (1 + Pc::from(context.program.counts_steps));
    let tight_end = context.loops.end(root.pc).filter(|end| end - root.pc <= longest);
    let mut executor = Executor::new(context, facts, style);
    let is_queue =
        |depth: usize| style == Style::Words && walk::wants_queue(context, root.pc, depth);
    let mut state =
        executor.start(root.is_flipped, facts.whole_depth().filter(|&it| !is_queue(it)));
    let (has_accelerated, ops, forks, copied) = Default::default();
    let mut tracer = Tracer {
        executor,
        root,
        edges: Vec::new(),
        has_accelerated,
        ops,
        forks,
        copied,
        trips: 0,
        tight_end,
    };
    let (pc, obstacle) = tracer.run(&mut state, root.pc, None, 0, false);
    let tree = tracer.finish(state, pc, obstacle, 0);
    edges.append(&mut tracer.edges);
    tree
}

/// Whether the branch at `pc` costs less than a choice would. One that skips a loop may have more
/// to gain.
fn is_predictable(context: &Context<'_>, pc: Pc) -> bool {
    context.forecast.seldom(pc).is_some() && !context.loops.opens_while(context.program, pc)
}

impl Tracer<'_> {
    /// Whether `pc` is in the tight loop at the root, and the tree can still afford to copy it.
    fn is_in_trip(&self, pc: Pc) -> bool {
        self.forks < MAX_TIGHT_FORKS
            && self.tight_end.is_some_and(|end| self.root.pc < pc && pc <= end)
    }

    /// Whether ending here would write what the next few operations undo: operands on the scratch
    /// stack, or a swap with a keyed stack.
    fn is_mid_command(&self, state: &State, pc: Pc) -> bool {
        self.has_operands(state) || self.executor.has_borrowed_stack(state, pc)
    }

    /// Whether a loop is about to be tested for, and its formula would add to too many values that wait
    /// in registers for the leaf.
    fn is_crowded(&self, state: &State, pc: Pc) -> bool {
        let Executor { context: Context { program, loops, .. }, graph, .. } = &self.executor;
        let is_computed = |&id: &Id| !matches!(graph.node(id), Node::Constant(_) | Node::Load(_));
        program.ops[pc as usize] == Op::Duplicate
            && !state.is_whole
            && self.ops > 0
            && pc as usize + 2 < program.ops.len()
            && loops.opens_while(program, pc + 1)
            && state.cells().filter(is_computed).count() > MAX_WAITING
    }

    fn has_operands(&self, state: &State) -> bool {
        self.executor.context.program.work_is_scratch
            && state.get(state.top()).is_some_and(|window| !window.cells.is_empty())
    }

    /// Runs from `pc` to an obstacle. `from` is the branch that led here, unless this is the root, and
    /// `other` is where its other side starts.
    /// If it `ends_soon`, it goes no further than the end of the command.
    fn run(
        &mut self,
        state: &mut State,
        mut pc: Pc,
        mut from: Option<Pc>,
        other: Pc,
        ends_soon: bool,
    ) -> (Pc, Obstacle) {
        let context = self.executor.context;
        let lookahead = if context.allows(Pass::Threading).is_ok() { LOOKAHEAD } else { 0 };
        let (mut checkpoint, mut has_joined) = (None::<Checkpoint>, false);
        // Where the operands on the scratch stack were begun, if nothing else has happened since.
        let mut operands_start = None;
        // Since here, no other path has met or left this one.
        let mut alone = from.map_or(pc, |fork| fork + 1);
        let obstacle = loop {
            let is_over = |times: usize| {
                self.ops > times * MAX_OPS || self.executor.graph.len() > times * MAX_NODES
            };
            let is_large = is_over(1) && (is_over(2) || !self.is_mid_command(state, pc));
            if is_large {
                context.cuts.borrow_mut().insert(pc);
            }
            let meets_cut = self.ops > 0 && context.cuts.borrow().contains(&pc);
            if is_large
                || meets_cut
                || self.is_crowded(state, pc)
                || self.executor.check_depth().is_err()
            {
                break Obstacle::Cut;
            }
            let is_back = from.is_some_and(|from| pc <= from);
            if is_back {
                context.remark(pc, |remarks| remarks.may_repeat = true);
            }
            if checkpoint.is_none()
                && !is_back
                && context.loops.end(pc).is_some()
                && let Ok(after) = Summariser::new(&mut self.executor).close_loop(state, pc)
            {
                (from, pc, self.ops, operands_start) = (Some(after - 1), after, self.ops + 1, None);
                continue;
            }
            if is_back || (from.is_some() && context.is_join(alone, pc)) {
                (has_joined, alone) = (has_joined || !self.is_in_trip(pc), pc);
            }
            let waits = || self.is_mid_command(state, pc);
            if (ends_soon || state.surplus.is_some()) && !waits() {
                break Obstacle::Cut;
            }
            if checkpoint.is_none() && (is_back || (has_joined && !waits())) {
                let (state, moment) = (state.clone(), self.executor.moment());
                checkpoint = Some(Checkpoint { state, pc, moment, ops: self.ops, horizon: 0 });
            }
            if let Some(checkpoint) = &mut checkpoint {
                checkpoint.horizon = checkpoint.horizon.max(from.filter(|_| is_back).unwrap_or(0));
                if self.ops - checkpoint.ops >= lookahead.min(MAX_COPIED - self.copied) {
                    break Obstacle::Cut;
                }
            }
            let is_looking = checkpoint.is_some();
            if !self.has_operands(state) {
                operands_start =
                    Some(pc).filter(|_| self.ops > 0 && context.program.work_is_scratch);
            }
            let Advance { next, is_decision } = match self.advance(state, pc, is_looking) {
                Ok(advance) => advance,
                // The next tree computes the key again, and so can match it with the swap back.
                Err(Obstacle::Refused(Reason::MayAlias))
                    if let Some(start) = operands_start
                        && state.is_whole =>
                {
                    context.aliases.borrow_mut().insert(pc);
                    state.window(state.top()).cells.clear();
                    pc = start;
                    break Obstacle::Cut;
                }
                Err(obstacle) => break obstacle,
            };
            // A loop that is unrolled leaves exact facts, such as a depth, to whatever follows it.
            let pays =
                |it: &Checkpoint| it.horizon > 0 || !context.forecast.is_under_one_in(LUKEWARM, pc);
            if let Some(kept) =
                checkpoint.take_if(|it| is_decision && next > it.horizon.max(pc) && pays(it))
            {
                (self.copied, has_joined) = (self.copied + self.ops - kept.ops, false);
            }
            operands_start.take_if(|_| !context.program.ops[pc as usize].only_computes());
            // The other side of the fork may fall into where this one jumps to.
            if (pc + 1..next).contains(&other) {
                alone = next;
            }
            (from, pc, self.ops) = (Some(pc), next, self.ops + 1);
        };
        let Some(checkpoint) = checkpoint else { return (pc, obstacle) };
        self.executor.rewind(checkpoint.moment);
        (*state, self.ops) = (checkpoint.state, checkpoint.ops);
        (checkpoint.pc, Obstacle::Cut)
    }

    fn advance(
        &mut self,
        state: &mut State,
        pc: Pc,
        is_looking: bool,
    ) -> Result<Advance, Obstacle> {
        let is_in_trip = self.is_in_trip(pc);
        let (program, executor) = (self.executor.context.program, &mut self.executor);
        let (next, is_decision) = match program.ops[pc as usize] {
            Op::Jump(target) => (target, false),
            Op::JumpIf(test, target) => {
                let (value, bit) = executor.pop_test(state, test).map_err(Obstacle::Refused)?;
                let jump = Jump { pc, target, value, bit };
                match loops::resolve(executor, state, jump) {
                    Some(is_taken) => {
                        // The label at the join could decide a rare jump just as well.
                        let is_rare = program.rare_jumps.binary_search(&pc).is_ok();
                        (if is_taken { target } else { pc + 1 }, !is_rare)
                    }
                    None if let Some(jumps) = prune(executor, state, pc, bit) => {
                        (if jumps { target } else { pc + 1 }, false)
                    }
                    None if !is_looking
                        && !is_predictable(executor.context, pc)
                        && let Ok(join) = Summariser::new(executor)
                            .in_tight_loop(is_in_trip)
                            .convert(state, jump, pc + loops::MAX_LENGTH) =>
                    {
                        (join, false)
                    }
                    None => return Err(Obstacle::Branch(bit, [target, pc + 1])),
                }
            }
            Op::Switch(table) => {
                let value = executor.peek(state).map_err(Obstacle::Refused)?;
                let value =
                    executor.graph.value(value).ok_or(Obstacle::Refused(Reason::Unstructured))?;
                executor.pop(state).map_err(Obstacle::Refused)?;
                (find_case(&program.switches[table as usize], value).unwrap_or(pc + 1), true)
            }
            Op::Rotate(count) if let Some(is_short) = executor.doubt_about_depth(state, count) => {
                return Err(Obstacle::Branch(is_short, [pc; 2]));
            }
            Op::ExchangeKeyed
                if let Some(is_other) = executor.doubt_about_key(state)
                    && prune(executor, state, pc, is_other).is_none() =>
            {
                return Err(Obstacle::Branch(is_other, [pc; 2]));
            }
            _ => {
                narrow_operands(executor, state, pc);
                (executor.execute(state, pc).map_err(Obstacle::Refused)?, false)
            }
        };
        Ok(Advance { next, is_decision })
    }
}
