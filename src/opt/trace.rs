//! Grows the tree of one label, by running the program at compile time for as long as that pays.
//!
//! A trace goes on through branches that the facts decide, and through conditionals and loops that
//! `loops` can turn into plain values. At any other branch it forks, a few times, or ends.
//!
//! Where control flow joins, going on means copying code that other paths also reach. So the trace
//! only *looks ahead* there. If it can decide a branch, the copy has paid for itself and is kept;
//! if not, the trace backs up and ends at the join. That threads jumps, and unrolls short loops.

use super::context::Context;
use super::loops::{self, Jump, Summariser};
use super::passes::Pass;
use super::plan::facts::Facts;
use super::plan::tree::{Action, End, Key, Next, Tree};
use super::reason::{Reason, Result};
use super::symbolic::{Executor, Moment, State, Style};
use super::value::Id;
use super::write_back::{self, Ending};
use crate::ir::{Op, Pc, Range, find_case};

// A tree is traced again whenever its facts change, so these bound the work of each time.
const MAX_OPS: usize = 1000;
const MAX_NODES: usize = 600;
/// With none, the Revaver2pi workloads take up to twice as long. From 2 to 6 they are level.
const MAX_FORKS: usize = 6;
/// A loop up to this long gets a larger tree that holds whole trips, as acceleration needs. That
/// makes the authors' primality test three times as fast. Doing it for loops twice as long made
/// Revaver2pi programs of 200 lines a quarter slower, by the time to compile the copies.
const TIGHT_LOOP: Pc = 120;
const MAX_TIGHT_FORKS: usize = 12;
/// A path may fork past those limits to get to the end of a command, up to this.
const MAX_OVERDRAWN_FORKS: usize = 40;
/// A value that takes more instructions than this is computed before a fork, and not on both sides.
const MAX_REPEATED_COST: usize = 8;
/// How far a trace looks past a join, and how much it may copy in all. Halving the first and cutting
/// the second to a third changed no time by more than the noise.
const LOOKAHEAD: usize = 60;
const MAX_COPIED: usize = 240;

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
    let longest = TIGHT_LOOP * (1 + Pc::from(context.program.counts_steps));
    let tight_end = context.loops.end(root.pc).filter(|end| end - root.pc <= longest);
    let mut executor = Executor::new(context, facts, style);
    let mut state = executor.start(root.is_flipped);
    let (has_accelerated, ops, forks, copied) = Default::default();
    let mut tracer = Tracer {
        executor,
        root,
        edges: Vec::new(),
        has_accelerated,
        ops,
        forks,
        copied,
        tight_end,
    };
    let (pc, obstacle) = tracer.run(&mut state, root.pc, None, false);
    let tree = tracer.finish(state, pc, obstacle, 0);
    edges.append(&mut tracer.edges);
    tree
}

impl Tracer<'_> {
    /// Whether `pc` is in the tight loop at the root, and the tree can still afford to copy it.
    fn is_in_trip(&self, pc: Pc) -> bool {
        self.forks < MAX_TIGHT_FORKS
            && self.tight_end.is_some_and(|end| self.root.pc < pc && pc <= end)
    }

    /// Whether ending here would write what the next few operations undo: operands on the scratch
    /// stack, or a swap with a keyed stack.
    fn is_mid_command(&self, state: &State) -> bool {
        let has_operands = || state.get(state.top()).is_some_and(|window| !window.cells.is_empty());
        state.has_borrowed_stack()
            || (self.executor.context.program.work_is_scratch && has_operands())
    }

    /// Runs from `pc` to an obstacle. `from` is the branch that led here, unless this is the root.
    fn run(
        &mut self,
        state: &mut State,
        mut pc: Pc,
        mut from: Option<Pc>,
        is_overdrawn: bool,
    ) -> (Pc, Obstacle) {
        let context = self.executor.context;
        let lookahead = if context.allows(Pass::Threading).is_ok() { LOOKAHEAD } else { 0 };
        let (mut checkpoint, mut has_joined) = (None::<Checkpoint>, false);
        // Since here, no other path has met or left this one.
        let mut alone = from.map_or(pc, |fork| fork + 1);
        let obstacle = loop {
            let is_large = self.ops > MAX_OPS || self.executor.graph.len() > MAX_NODES;
            if is_large || self.executor.check_depth().is_err() {
                break Obstacle::Cut;
            }
            let is_back = from.is_some_and(|from| pc <= from);
            if checkpoint.is_none()
                && !is_back
                && context.loops.end(pc).is_some()
                && let Ok(after) = Summariser::new(&mut self.executor).close_loop(state, pc)
            {
                (from, pc, self.ops) = (Some(after - 1), after, self.ops + 1);
                continue;
            }
            if is_back || (from.is_some() && context.loops.is_join(alone, pc)) {
                (has_joined, alone) = (has_joined || !self.is_in_trip(pc), pc);
            }
            let waits = || self.is_mid_command(state);
            if is_overdrawn && !waits() {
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
            let Advance { next, is_decision } = match self.advance(state, pc, is_looking) {
                Ok(advance) => advance,
                Err(obstacle) => break obstacle,
            };
            if let Some(kept) = checkpoint.take_if(|it| is_decision && next > it.horizon.max(pc)) {
                (self.copied, has_joined) = (self.copied + self.ops - kept.ops, false);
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
                    None if !is_looking
                        && Summariser::new(executor).convert(state, jump).is_ok() =>
                    {
                        (target, false)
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
            Op::ExchangeKeyed if let Some(is_other) = executor.doubt_about_key(state) => {
                return Err(Obstacle::Branch(is_other, [pc; 2]));
            }
            op => {
                executor.execute(state, op).map(|()| (pc + 1, false)).map_err(Obstacle::Refused)?
            }
        };
        Ok(Advance { next, is_decision })
    }

    /// Ends the trace at its obstacle. The trees above have guarded that the work stack is `deep`.
    fn finish(&mut self, mut state: State, pc: Pc, obstacle: Obstacle, deep: usize) -> Tree {
        let is_flipped = state.is_flipped;
        let key = |pc: Pc| Key { pc, is_flipped };
        let program = self.executor.context.program;
        let jump =
            |action: Option<Action>, pc: Pc| Ok(Ending { action, next: Next::Jump(key(pc)) });
        let ending = match (obstacle, program.ops[pc as usize]) {
            (Obstacle::Branch(bit, targets), _) => {
                return self.branch(state, pc, bit, targets.map(key), deep);
            }
            (Obstacle::Cut, _) => jump(None, pc),
            (Obstacle::Refused(Reason::Unstructured), Op::Switch(table)) => {
                let cases = program.switches[table as usize].iter();
                let cases = cases.map(|&(value, target)| (value, key(target))).collect();
                let value = self.executor.pop(&mut state);
                value.map(|value| Ending {
                    action: None,
                    next: Next::Switch(value, cases, key(pc + 1)),
                })
            }
            (_, op @ Op::Halt) => {
                Ok(Ending { action: Some(Action::Call { op, pc }), next: Next::Nowhere })
            }
            (_, op @ (Op::ReverseRun | Op::ReverseAll)) => {
                jump(Some(Action::Reverse { op, pc }), pc + 1)
            }
            (Obstacle::Refused(Reason::BigLiteral), _) => Err(Reason::BigLiteral),
            (Obstacle::Refused(Reason::NeedsRuntime), op) if op.effects().is_some() => {
                jump(Some(Action::Call { op, pc }), pc + 1)
            }
            // What did not fit in this tree may fit in a new one.
            (Obstacle::Refused(_), _) if self.ops > 0 => jump(None, pc),
            (Obstacle::Refused(reason), _) => Err(reason),
        };
        ending
            .and_then(|ending| self.commit(state, ending, deep))
            .unwrap_or_else(|_| self.deoptimise())
    }

    fn deoptimise(&mut self) -> Tree {
        self.executor.schedule.insts.clear();
        Tree::DEOPTIMISE
    }

    /// The depth to guard, unless the facts or the trees above have seen to it.
    fn depth_guard(&self, state: &State, deep: usize) -> usize {
        let known = deep.max(self.executor.root_depth().min as usize);
        Some(state.needed_depth()).filter(|&needed| needed > known).unwrap_or(0)
    }

    fn commit(&mut self, mut state: State, ending: Ending, deep: usize) -> Result<Tree> {
        let (executor, root) = (&mut self.executor, self.root);
        if ending.action.is_none() {
            write_back::forget_dropped_top(executor, &mut state, &ending.next);
            if matches!(ending.next, Next::Jump(target) if target == root)
                && executor.style == Style::Words
            {
                let outcome = loops::accelerate(executor, &mut state);
                self.has_accelerated |= outcome.is_ok();
                executor.context.remark(root.pc, |remarks| {
                    remarks.acceleration =
                        Some(remarks.acceleration.unwrap_or(outcome).or(outcome));
                });
            }
        }
        let leaf = write_back::leaf(executor, &mut state, root.is_flipped, ending)?;
        if let Next::Branch(bit, targets) = leaf.next {
            for (target, truth) in targets.into_iter().zip([true, false]) {
                let moment = executor.moment();
                executor.assume(bit, truth);
                self.edges
                    .push(Edge { target, facts: write_back::facts_after(executor, &state, None) });
                executor.rewind(moment);
            }
        } else {
            let targets = leaf.next.targets();
            let facts = std::iter::repeat_n(
                write_back::facts_after(executor, &state, leaf.action),
                targets.len(),
            );
            self.edges.extend(
                targets.into_iter().zip(facts).map(|(target, facts)| Edge { target, facts }),
            );
        }
        let insts = std::mem::take(&mut executor.schedule.insts);
        Ok(Tree { depth: self.depth_guard(&state, deep), insts, end: End::Leaf(Box::new(leaf)) })
    }

    /// Computes the test, and any costly value that both sides would otherwise compute apart.
    fn prepare_fork(&mut self, state: &State, bit: Id) -> Result<()> {
        let executor = &mut self.executor;
        // The top is often just the operand of the test.
        let top = state.get(state.top()).and_then(|window| window.cells.last().copied());
        for cell in state.cells().filter(|&cell| Some(cell) != top) {
            let is_new = |id: Id| !executor.schedule.has(id);
            if executor.style == Style::Words
                && is_new(cell)
                && executor.graph.cost([cell], is_new) > MAX_REPEATED_COST
            {
                executor.compute_within(cell, Range::ANY)?;
            }
        }
        executor.compute_within(bit, Range::ANY)
    }

    /// Forks where a side has more to gain, and else commits once and branches after that.
    fn branch(&mut self, state: State, pc: Pc, bit: Id, targets: [Key; 2], deep: usize) -> Tree {
        if self.prepare_fork(&state, bit).is_err() {
            return self.deoptimise();
        }
        self.ops += 1;
        let insts = std::mem::take(&mut self.executor.schedule.insts);
        let (depth, moment, edges) =
            (self.depth_guard(&state, deep), self.executor.moment(), self.edges.len());
        // A test of the depth stays at its operation, so only a fork gets any further.
        let must_fork = self.forks == 0 && targets.iter().all(|target| target.pc == pc);
        let is_overdrawn = self.forks >= MAX_FORKS && !self.is_in_trip(pc);
        let may_fork = (!is_overdrawn
            || (self.forks < MAX_OVERDRAWN_FORKS && self.is_mid_command(&state)))
            && self.executor.context.allows(Pass::Forking).is_ok();
        let mut gains = must_fork;
        let sides = (must_fork || may_fork).then(|| {
            self.forks += 1;
            // The side that falls through is the likelier, so it gets the budget first.
            let [no, yes] = [(false, targets[1]), (true, targets[0])].map(|(truth, target)| {
                let (mut state, ops) = (state.clone(), self.ops);
                self.executor.assume(bit, truth);
                let from = (targets[0] != targets[1] || target.pc != pc).then_some(pc);
                let (end, obstacle) = self.run(&mut state, target.pc, from, is_overdrawn);
                gains |= self.ops > ops || !matches!(obstacle, Obstacle::Cut);
                let side = self.finish(state, end, obstacle, deep.max(depth));
                gains |= std::mem::take(&mut self.has_accelerated);
                self.executor.rewind(moment);
                side
            });
            [yes, no]
        });
        if let (true, Some(sides)) = (gains, sides) {
            return Tree { depth, insts, end: End::Fork(bit, Box::new(sides)) };
        }
        self.edges.truncate(edges);
        self.executor.schedule.insts = insts;
        let ending = Ending { action: None, next: Next::Branch(bit, targets) };
        self.commit(state, ending, deep).unwrap_or_else(|_| self.deoptimise())
    }
}
