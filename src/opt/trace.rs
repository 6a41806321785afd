//! Grows the tree of one label, by running the program at compile time for as long as that pays.
//!
//! A trace goes on through branches that the facts decide, and through conditionals and loops that
//! `summarise` can turn into plain values. At any other branch it forks, a few times, or ends.
//!
//! Where control flow joins, going on means copying code that other paths also reach. So the trace
//! only *looks ahead* there. If it can decide a branch, the copy has paid for itself and is kept;
//! if not, the trace backs up and ends at the join. That threads jumps, and unrolls short loops.

use super::Context;
use super::facts::Facts;
use super::graph::{self, Graph};
use super::node::Id;
use super::range::Range;
use super::schedule::{self, Schedule};
use super::state::{Origin, State};
use super::tree::{Action, End, Key, Need, Next, Tree};
use crate::ir::{Op, Pc, Program, Test, find_case};
use std::ops::Deref;

const MAX_OPS: usize = 1000;
const MAX_NODES: usize = 600;
const MAX_FORKS: usize = 6;
/// A loop up to this long is worth a larger tree that holds whole trips, if the program is so short
/// that the time to compile it does not matter.
const TIGHT_LOOP: Pc = 250;
const SHORT_PROGRAM: Pc = 4000;
const MAX_TIGHT_FORKS: usize = 14;
const MAX_REPEATED_COST: usize = 8;
/// How far a trace looks past a join, and how much it may copy in all.
const LOOKAHEAD: usize = 60;
const MAX_COPIED: usize = 240;

pub struct Tracer<'a> {
    context: &'a Context<'a>,
    pub origin: Origin<'a>,
    pub schedule: Schedule,
    /// How many conditionals and loops around the current operation are being summarised.
    pub nesting: usize,
    /// How many more operations that may take.
    pub patience: usize,
    /// Where the tree leads, and what is known on arrival.
    pub edges: Vec<(Key, Facts)>,
    pub root: Key,
    /// Whether a leaf since the last fork takes many trips at once.
    pub has_leapt: bool,
    ops: usize,
    forks: usize,
    copied: usize,
    /// The end of the tight loop that the root heads, if it does.
    tight_end: Option<Pc>,
}

impl<'a> Deref for Tracer<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        self.context
    }
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub graph: graph::Mark,
    schedule: schedule::Mark,
}

/// A join that the trace may back up to.
struct Checkpoint {
    state: State,
    pc: Pc,
    mark: Mark,
    ops: usize,
    /// The last backward jump taken since. Only getting past it is progress.
    horizon: Pc,
}

/// Why a trace cannot go straight on.
enum Obstacle {
    /// The tree ends before this operation.
    Cut,
    /// The operation needs the real machine.
    Opaque,
    /// The jump is taken if this node is 1.
    Branch(Id, Pc),
}

/// The tree for `root`, and its edges.
pub fn trace(context: &Context<'_>, root: Key, facts: &Facts) -> (Tree, Vec<(Key, Facts)>) {
    let mut tracer = Tracer {
        context,
        origin: Origin { graph: Graph::default(), facts },
        schedule: Schedule::default(),
        nesting: 0,
        patience: 0,
        edges: Vec::new(),
        root,
        has_leapt: false,
        ops: 0,
        forks: 0,
        copied: 0,
        tight_end: context.loops.end(root.pc).filter(|&end| is_tight(context, root.pc, end)),
    };
    let mut state = State::new(&mut tracer.origin, root.is_flipped);
    let (pc, obstacle) = tracer.run(&mut state, root.pc, None);
    (tracer.finish(state, pc, obstacle, &[]), tracer.edges)
}

fn is_tight(context: &Context<'_>, header: Pc, end: Pc) -> bool {
    // A step before each command makes the same source about twice as long.
    let stretch = 1 + Pc::from(context.program.counts_steps);
    end - header <= stretch * TIGHT_LOOP
        && context.program.ops.len() as Pc <= stretch * SHORT_PROGRAM
}

fn can_fall_through(program: &Program, pc: Pc) -> bool {
    !matches!(program.ops[pc as usize], Op::Jump(_) | Op::Halt)
}

impl Tracer<'_> {
    pub fn mark(&self) -> Mark {
        Mark { graph: self.origin.graph.mark(), schedule: self.schedule.mark() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.origin.graph.rewind(mark.graph);
        self.schedule.rewind(mark.schedule);
    }

    /// Whether `bit` is 1, if that is known.
    pub fn decide(&self, state: &State, bit: Id) -> Option<bool> {
        let (test, is_plain) = self.origin.graph.positive(bit);
        let given = || state.given.iter().find(|it| it.0 == test).map(|it| it.1 == is_plain);
        self.origin.graph.value(bit).map(|value| value == 1).or_else(given)
    }

    /// Pops the operand of a conditional jump, and returns it with the bit that takes the jump.
    pub fn pop_test(&mut self, state: &mut State, test: Test) -> Option<(Id, Id)> {
        let value = self.pop(state)?;
        Some((value, self.origin.graph.test(test, value)))
    }

    fn is_join(&self, pc: Pc) -> bool {
        let is_also_next = || pc == 0 || can_fall_through(self.program, pc - 1);
        self.loops.arrivals(pc) > 1 || (self.loops.arrivals(pc) == 1 && is_also_next())
    }

    /// Whether `pc` is in the tight loop at the root, and the tree can still afford to copy it.
    pub fn is_in_trip(&self, pc: Pc) -> bool {
        self.forks < MAX_TIGHT_FORKS
            && self.tight_end.is_some_and(|end| self.root.pc < pc && pc <= end)
    }

    /// Runs from `pc` to an obstacle. `from` is the branch that led here, unless this is the root.
    fn run(&mut self, state: &mut State, mut pc: Pc, mut from: Option<Pc>) -> (Pc, Obstacle) {
        let mut checkpoint: Option<Checkpoint> = None;
        let obstacle = loop {
            let is_large = self.ops > MAX_OPS || self.origin.graph.len() > MAX_NODES;
            if is_large || !self.scope.contains(pc) {
                break Obstacle::Cut;
            }
            let is_back = from.is_some_and(|from| pc <= from);
            if checkpoint.is_none()
                && !is_back
                && self.loops.arrivals(pc) > 0
                && let Some(end) = self.summarise_loop(state, pc)
            {
                (from, pc, self.ops) = (Some(end), end + 1, self.ops + 1);
                continue;
            }
            if checkpoint.is_none()
                && from.is_some()
                && (is_back || (self.is_join(pc) && !self.is_in_trip(pc)))
            {
                let (state, mark) = (state.clone(), self.mark());
                checkpoint = Some(Checkpoint { state, pc, mark, ops: self.ops, horizon: 0 });
            }
            if let Some(checkpoint) = &mut checkpoint {
                checkpoint.horizon = checkpoint.horizon.max(from.filter(|_| is_back).unwrap_or(0));
                if self.ops - checkpoint.ops > LOOKAHEAD.min(MAX_COPIED - self.copied) {
                    break Obstacle::Cut;
                }
            }
            let is_looking = checkpoint.is_some();
            let (next, is_decision) = match self.advance(state, pc, is_looking) {
                Ok(advanced) => advanced,
                Err(obstacle) => break obstacle,
            };
            if let Some(kept) = checkpoint.take_if(|it| is_decision && next > it.horizon.max(pc)) {
                self.copied += self.ops - kept.ops;
            }
            let is_private = next > pc + 1 && !is_decision && !is_looking && self.owns(pc, next);
            (from, pc, self.ops) = ((!is_private).then_some(pc), next, self.ops + 1);
        };
        let Some(checkpoint) = checkpoint else { return (pc, obstacle) };
        self.rewind(checkpoint.mark);
        (*state, self.ops) = (checkpoint.state, checkpoint.ops);
        (checkpoint.pc, Obstacle::Cut)
    }

    /// Whether a conditional from `start` to `end` holds every jump to its end.
    fn owns(&self, start: Pc, end: Pc) -> bool {
        let ops = &self.program.ops[start as usize..end as usize];
        let is_inner = |op: &&Op| matches!(**op, Op::Jump(to) | Op::JumpIf(_, to) if to == end);
        matches!(ops[0], Op::JumpIf(..))
            && ops.iter().filter(is_inner).count() == usize::from(self.loops.arrivals(end))
    }

    /// Runs one operation, and returns the next with whether a branch was decided.
    fn advance(
        &mut self,
        state: &mut State,
        pc: Pc,
        is_looking: bool,
    ) -> Result<(Pc, bool), Obstacle> {
        match self.program.ops[pc as usize] {
            Op::Jump(target) => Ok((target, false)),
            Op::JumpIf(test, target) => {
                let (value, bit) = self.pop_test(state, test).ok_or(Obstacle::Opaque)?;
                match self.decide(state, bit) {
                    Some(is_taken) => Ok((if is_taken { target } else { pc + 1 }, true)),
                    None if !is_looking && self.summarise_skip(state, pc, value, bit).is_some() => {
                        Ok((target, false))
                    }
                    None => Err(Obstacle::Branch(bit, target)),
                }
            }
            Op::Switch(table) => {
                let value = self.peek(state).and_then(|id| self.origin.graph.value(id));
                let case = find_case(
                    &self.program.switches[table as usize],
                    value.ok_or(Obstacle::Opaque)?,
                );
                self.pop(state);
                Ok((case.unwrap_or(pc + 1), true))
            }
            op => self.execute(state, op).map(|()| (pc + 1, false)).ok_or(Obstacle::Opaque),
        }
    }

    /// Ends the trace at its obstacle. `met` is what the trees above have already seen to.
    fn finish(&mut self, mut state: State, pc: Pc, obstacle: Obstacle, met: &[Need]) -> Tree {
        let key = |pc: Pc| Key { pc, is_flipped: state.is_flipped };
        let (here, after) = (key(pc), key(pc + 1));
        let op = self.program.ops[pc as usize];
        let ending = match (obstacle, op) {
            (Obstacle::Branch(bit, target), _) => {
                let targets = [key(target), after];
                return self.branch(state, pc, bit, targets, met);
            }
            (Obstacle::Cut, _) => Some((None, Next::Jump(here))),
            (_, Op::Switch(table)) => {
                let cases = self.program.switches[table as usize].iter();
                let cases = cases.map(|&(value, target)| (value, key(target))).collect();
                self.pop(&mut state).map(|value| (None, Next::Switch(value, cases, after)))
            }
            (_, Op::Halt) => Some((Some(Action::Call { op, pc }), Next::Nowhere)),
            _ => self.action(&mut state, op, pc).map(|action| (Some(action), Next::Jump(after))),
        };
        // What did not fit in this tree may fit in a new one.
        let ending = ending.or_else(|| (self.ops > 0).then_some((None, Next::Jump(here))));
        let tree = ending.and_then(|(action, next)| self.commit(state, action, next, met));
        tree.unwrap_or_else(|| self.give_up())
    }

    fn give_up(&mut self) -> Tree {
        self.schedule.steps.clear();
        Tree { needs: Vec::new(), steps: Vec::new(), end: End::GiveUp }
    }

    fn action(&mut self, state: &mut State, op: Op, pc: Pc) -> Option<Action> {
        use Op::*;
        Some(match op {
            Exchange(a, b) => Action::Exchange(a.into(), b.into()),
            ExchangeKeyed => Action::ExchangeKeyed(self.pop(state)?),
            Toggle => Action::Toggle(self.pop(state)?),
            Rotate(_) if self.ops == 0 => Action::Call { op, pc },
            RunNested
            | PushPooled(_)
            | DropIfAny
            | Random
            | ReverseRun
            | ReverseAll
            | PrintPooled(_)
            | PrintCharacter
            | FillTemplate(_)
            | PrintWork
            | PrintTape { .. }
            | PrintState
            | DumpTape(_)
            | ReadNumber { .. }
            | ReadLine
            | ReadCharacters(_)
            | ReadTape { .. }
            | ReadState => Action::Call { op, pc },
            _ => return None,
        })
    }

    /// Computes the test, and any costly value that both sides would otherwise compute apart.
    fn prepare_fork(&mut self, state: &State, bit: Id) -> Option<()> {
        // The top is often just the operand of the test.
        let top = state.get(state.top()).and_then(|pile| pile.cells.last().copied());
        for cell in state.cells().filter(|&cell| Some(cell) != top) {
            if !self.schedule.has(cell)
                && self.cost([cell], |id| !self.schedule.has(id)) > MAX_REPEATED_COST
            {
                self.schedule.exact(&mut self.origin.graph, cell)?;
            }
        }
        self.schedule.exact(&mut self.origin.graph, bit)
    }

    /// Forks where a side has more to gain, and else commits once and branches after that.
    fn branch(&mut self, state: State, pc: Pc, bit: Id, targets: [Key; 2], met: &[Need]) -> Tree {
        if self.prepare_fork(&state, bit).is_none() {
            return self.give_up();
        }
        self.ops += 1;
        let steps = std::mem::take(&mut self.schedule.steps);
        let needs = self.needs(&state, &steps, met);
        let (below, mark, edges) = ([met, &needs].concat(), self.mark(), self.edges.len());
        let mut gains = false;
        let sides = (self.forks < MAX_FORKS || self.is_in_trip(pc)).then(|| {
            self.forks += 1;
            // The side that falls through is the likelier, so it gets the budget first.
            let [no, yes] = [(0, targets[1]), (1, targets[0])].map(|(truth, target)| {
                let (mut state, ops) = (state.clone(), self.ops);
                self.origin.graph.assume(bit, Range::just(truth));
                self.schedule.premises.push((bit, Range::just(truth)));
                let (end, obstacle) = self.run(&mut state, target.pc, Some(pc));
                gains |= self.ops > ops || !matches!(obstacle, Obstacle::Cut);
                let side = self.finish(state, end, obstacle, &below);
                gains |= std::mem::take(&mut self.has_leapt);
                self.rewind(mark);
                side
            });
            [yes, no]
        });
        if let (true, Some(sides)) = (gains, sides) {
            return Tree { needs, steps, end: End::Fork(bit, Box::new(sides)) };
        }
        self.edges.truncate(edges);
        self.schedule.steps = steps;
        self.commit(state, None, Next::Branch(bit, targets), met).unwrap_or_else(|| self.give_up())
    }
}
