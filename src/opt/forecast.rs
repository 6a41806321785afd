//! What a profile says that each branch will do.
//!
//! A side that was never taken is *pruned*: it becomes a guard, so the tree stays straight and no
//! code is made for that side. If it is taken after all, the plan must be made again. Every loop is
//! left in the end, and its number of trips follows the data, so only a short detour from hot code to
//! hot code is pruned. Any other side that was seldom taken just ends its tree.

use crate::ir::{Binary, Loop, Loops, Op, Pc, Profile, Program, Range};
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a branch must have run for a plan to go by its counts. From 4 to 128 were level.
const ENOUGH_RUNS: u64 = 16;
/// The most operations that a pruned side may lead through. From 16 to 256 were level.
const MAX_DETOUR: usize = 64;
/// A side is seldom taken if less than once in this many times. With 4, times were level.
const SELDOM: u64 = 16;
/// What happens more than once in this many times is too common for the microsecond that a
/// deoptimisation costs.
pub const RARE: u64 = 1 << 12;
/// An array that has not been seen in use is taken to have at least this many stacks.
const MIN_ARRAY_LEN: i64 = 8;

/// What a hot branch has done. An outcome is whether it jumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bias {
    Even,
    Mostly(bool),
    Always(bool),
}

/// Whether a processor will learn what a hot branch does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Regular,
    /// Regular, and it nearly always skips its code. Only a rehearsal says this, as it gives no [`Bias`].
    Skipping,
    /// With how often in a hundred it goes its rarer way, which is how often it will be guessed wrong.
    Erratic(usize),
}

/// A profile, and how often a branch must have run for its counts to be believed.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub profile: &'a Profile,
    pub enough: u64,
    /// How deep the work stack usually is.
    pub depth: usize,
    /// Has every branch count as erratic, so that short tests reach what that leads to.
    pub is_all_erratic: bool,
    /// Whether sides may be pruned, which needs another plan to fall back on.
    pub prunes: bool,
}

#[derive(Default)]
pub struct Forecast {
    biases: FxHashMap<Pc, Bias>,
    /// For each operation that has run, whether it jumps seldom enough to be speculated against.
    is_rare: FxHashMap<Pc, bool>,
    /// In order, the branches whose counts are believed.
    hot: Vec<Pc>,
    /// For each branch that has run, of how many runs of any branch it has had one.
    rarities: FxHashMap<Pc, u64>,
    patterns: FxHashMap<Pc, Pattern>,
    is_all_erratic: bool,
    /// The products whose factors stayed narrow in a rehearsal.
    pub likely_narrow: FxHashSet<Pc>,
    /// For each array, the keys that it has had.
    keys: Vec<Option<Range>>,
    /// How deep the work stack usually is, if that was seen.
    pub depth: Option<usize>,
    /// Whether another plan can take the place of one that proves wrong.
    pub can_be_replaced: bool,
    /// The control flow that is left after pruning, if anything is pruned.
    pub remaining: Option<Loops>,
}

impl<'a> Evidence<'a> {
    pub fn new(profile: &'a Profile, prunes: bool) -> Self {
        let depth = profile.mean_depth();
        Evidence { profile, enough: ENOUGH_RUNS, depth, is_all_erratic: false, prunes }
    }

    /// Whether the branch at `pc` has run often, and by no pattern.
    pub fn is_erratic(self, pc: Pc) -> bool {
        self.is_hot(pc) && self.profile.is_erratic(pc)
    }

    /// Whether `pc` nearly always skips its code, if it is a forward branch that has run often.
    #[cfg(any(test, feature = "cli"))]
    pub fn skips(self, program: &Program, pc: Pc) -> Option<bool> {
        let is_forward = matches!(program.ops[pc as usize], Op::JumpIf(_, target) if target > pc);
        (is_forward && self.is_hot(pc)).then(|| {
            self.profile.count(pc, false) * SELDOM < self.profile.total(pc) && !self.is_erratic(pc)
        })
    }

    fn pattern(self, pc: Pc) -> Pattern {
        let rarer = self.profile.count(pc, false).min(self.profile.count(pc, true));
        match self.profile.is_erratic(pc) {
            true => Pattern::Erratic((100 * rarer / self.profile.total(pc).max(1)) as usize),
            false => Pattern::Regular,
        }
    }

    fn is_rare(self, pc: Pc) -> bool {
        self.profile.count(pc, true) * RARE <= self.profile.total(pc)
    }

    fn is_hot(self, pc: Pc) -> bool {
        self.profile.total(pc) >= self.enough
    }

    fn has_narrow_factors(self, program: &Program, pc: Pc) -> bool {
        program.ops[pc as usize] == Op::Binary(Binary::Multiply)
            && self.is_hot(pc)
            && self.profile.count(pc, true) == 0
    }

    /// Whether every way on from `start` soon comes forward to a hot branch.
    fn is_detour(self, program: &Program, start: Pc) -> bool {
        let mut pending = vec![start];
        for _ in 0..MAX_DETOUR {
            let Some(pc) = pending.pop() else { return true };
            match program.ops[pc as usize] {
                Op::JumpIf(..) | Op::Switch(_) if self.is_hot(pc) => {}
                Op::Jump(target) if target > pc => pending.push(target),
                Op::Jump(target) if self.starts_hot(program, target) => {}
                Op::JumpIf(_, target) if target > pc => pending.extend([target, pc + 1]),
                Op::Jump(_) | Op::JumpIf(..) | Op::Switch(_) | Op::Halt => return false,
                _ => pending.push(pc + 1),
            }
        }
        false
    }

    /// Whether the first branch after `start` is hot.
    fn starts_hot(self, program: &Program, start: Pc) -> bool {
        let mut next = (start..).zip(&program.ops[start as usize..]).take(MAX_DETOUR);
        next.find(|&(pc, op)| self.profile.total(pc) > 0 || matches!(op, Op::Jump(_)))
            .is_some_and(|(pc, _)| self.is_hot(pc))
    }

    fn bias(self, program: &Program, loops: &Loops, pc: Pc) -> Option<Bias> {
        let [falls, jumps] = [false, true].map(|it| self.profile.count(pc, it));
        let (usual, unusual) = (jumps > falls, falls.min(jumps));
        match program.ops[pc as usize] {
            _ if !self.is_hot(pc) => None,
            Op::ExchangeKeyed | Op::Binary(_) if !self.prunes => None,
            Op::ExchangeKeyed => (unusual == 0).then_some(Bias::Always(usual)),
            Op::Binary(_) => self.has_narrow_factors(program, pc).then_some(Bias::Always(false)),
            Op::JumpIf(_, target) => {
                let other = if usual { pc + 1 } else { target };
                if self.prunes
                    && unusual == 0
                    && target > pc
                    && !loops.opens_while(program, pc)
                    && self.is_detour(program, other)
                {
                    return Some(Bias::Always(usual));
                }
                Some(if unusual * SELDOM < falls + jumps {
                    Bias::Mostly(usual)
                } else {
                    Bias::Even
                })
            }
            _ => None,
        }
    }
}

impl Forecast {
    pub fn new(program: &Program, loops: &Loops, evidence: Evidence<'_>) -> Forecast {
        let Evidence { profile, .. } = evidence;
        let counted =
            Vec::from_iter((0..program.ops.len() as Pc).filter(|&pc| profile.total(pc) > 0));
        let pcs = counted.iter().copied();
        let is_rare = pcs.clone().map(|pc| (pc, evidence.is_rare(pc))).collect();
        let all: u64 = pcs.clone().map(|pc| profile.total(pc)).sum();
        let rarities = pcs.clone().map(|pc| (pc, all / profile.total(pc))).collect();
        let hot = Vec::from_iter(pcs.clone().filter(|&pc| evidence.is_hot(pc)));
        let patterns = hot.iter().map(|&pc| (pc, evidence.pattern(pc))).collect();
        let biases = pcs.filter_map(|pc| Some((pc, evidence.bias(program, loops, pc)?))).collect();
        let mut forecast = Forecast {
            biases,
            is_rare,
            hot,
            rarities,
            patterns,
            is_all_erratic: evidence.is_all_erratic,
            likely_narrow: FxHashSet::default(),
            keys: profile.keys().collect(),
            depth: Some(evidence.depth),
            can_be_replaced: evidence.prunes,
            remaining: None,
        };
        let is_reached = forecast.reached(program);
        let keeps =
            |pc: Pc, jumps: bool| is_reached[pc as usize] && forecast.keeps(program, pc, jumps);
        forecast.remaining = Some(Loops::among(program, keeps));
        forecast
    }

    /// Believes only what seldom depends on the input, or costs little if it is wrong: the patterns of branches,
    /// the signs of divisions, and which products had narrow factors.
    pub fn from_rehearsal(program: &Program, loops: &Loops, evidence: Evidence<'_>) -> Forecast {
        // The input was all digits, which skips whatever is done to letters.
        let reads_text =
            program.ops.iter().any(|op| matches!(op, Op::ReadLine | Op::ReadCharacters(_)));
        // Where commands work on other stacks, choices lead on to formulas: with branches, Stack Cats took a tenth longer.
        let believes_skips = !reads_text && !program.work_is_scratch;
        let pattern = |pc: Pc| match evidence.bias(program, loops, pc) {
            bias if evidence.is_erratic(pc) || bias == Some(Bias::Even) => {
                Some(evidence.pattern(pc))
            }
            Some(Bias::Mostly(true) | Bias::Always(true)) if believes_skips => {
                Some(Pattern::Skipping)
            }
            _ => None,
        };
        let is_division = |&pc: &Pc| {
            matches!(program.ops[pc as usize], Op::Binary(Binary::Divide | Binary::Modulo))
                && evidence.is_hot(pc)
        };
        let is_narrow = |&pc: &Pc| evidence.has_narrow_factors(program, pc);
        let pcs = 0..program.ops.len() as Pc;
        Forecast {
            patterns: pcs.clone().filter_map(|pc| Some((pc, pattern(pc)?))).collect(),
            is_rare: pcs.clone().filter(is_division).map(|pc| (pc, evidence.is_rare(pc))).collect(),
            likely_narrow: pcs.filter(is_narrow).collect(),
            ..Forecast::default()
        }
    }

    pub fn bias(&self, pc: Pc) -> Option<Bias> {
        self.biases.get(&pc).copied()
    }

    /// Whether the operation at `pc` hardly ever jumps, if it has run at all.
    pub fn is_rare(&self, pc: Pc) -> Option<bool> {
        self.is_rare.get(&pc).copied()
    }

    /// The pattern of the branch at `pc`, if it has run often enough to tell.
    pub fn pattern(&self, pc: Pc) -> Option<Pattern> {
        self.is_all_erratic.then_some(Pattern::Erratic(50)).or(self.patterns.get(&pc).copied())
    }

    /// Whether any branch in `span` is hot.
    pub fn has_seen(&self, span: Loop) -> bool {
        span.holds_any(&self.hot)
    }

    /// Whether the branch at `pc` has run, but is under one in `count` of those that have. Such a *lukewarm*
    /// branch is worth less time to compile.
    pub fn is_under_one_in(&self, count: u64, pc: Pc) -> bool {
        self.rarities.get(&pc) >= Some(&count)
    }

    /// The keys that `array` is likely to keep to, if those leave out the program's variables.
    pub fn usual_keys(&self, program: &Program, array: u32) -> Option<Range> {
        let seen = self.keys.get(array as usize).copied().flatten();
        let guessed =
            program.arrays[array as usize].map(|base| Range::new(base, base + MIN_ARRAY_LEN - 1));
        program.gap_around(seen.or(guessed)?)
    }

    /// The outcome that the branch at `pc` seldom has, if there is one.
    pub fn seldom(&self, pc: Pc) -> Option<bool> {
        let Bias::Mostly(jumps) = self.bias(pc)? else { return None };
        Some(!jumps)
    }

    fn keeps(&self, program: &Program, pc: Pc, jumps: bool) -> bool {
        program.ops[pc as usize] == Op::ExchangeKeyed || self.bias(pc) != Some(Bias::Always(!jumps))
    }

    /// For each operation, whether control can come to it without taking a pruned side.
    fn reached(&self, program: &Program) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; program.ops.len()], vec![0]);
        while let Some(pc) = pending.pop() {
            if !std::mem::replace(&mut is_reached[pc as usize], true) {
                pending.extend(program.targets(pc).filter(|_| self.keeps(program, pc, true)));
                pending.extend(
                    (program.falls_through(pc) && self.keeps(program, pc, false)).then_some(pc + 1),
                );
            }
        }
        is_reached
    }
}
