//! The optimiser. It plans *fast code*, which handles small numbers only and has no slow paths.
//!
//! `trace` runs the IR on a compile-time machine (`state`, `execute`) whose values are nodes
//! (`graph`, `simplify`, `logic`), and makes a `tree` of each stretch between labels. On the way,
//! `summarise`, `closed_form` and `leap` turn conditionals and counting loops into values,
//! `schedule` adds the checks that ranges cannot spare, and `commit` writes the result back.
//! `fixpoint` carries `facts` from tree to tree. `ring`, `prune` and `layout` finish the plan.

mod closed_form;
mod commit;
mod execute;
mod export;
mod facts;
mod fixpoint;
mod graph;
mod layout;
mod leap;
#[cfg(feature = "cli")]
mod listing;
mod logic;
pub mod node;
mod prune;
pub mod range;
mod ring;
mod schedule;
mod simplify;
mod state;
mod summarise;
mod trace;
pub mod tree;
mod wrapping;

use crate::ir::{Loops, Pc, Program};
use esojit_runtime::assumption::Assumption;
use facts::Facts;
use node::Slot;
use range::Range;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use tree::{Key, Tree};

/// What a plan covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The program from its start, for as long as no number is on the heap.
    Whole,
    /// One loop, from a state of which nothing is known. It serves when the whole plan cannot.
    Loop { header: Pc, end: Pc, closes_loops: bool },
}

impl Scope {
    fn contains(self, pc: Pc) -> bool {
        match self {
            Scope::Whole => true,
            Scope::Loop { header, end, .. } => (header..=end).contains(&pc),
        }
    }

    fn closes_loops(self) -> bool {
        !matches!(self, Scope::Loop { closes_loops: false, .. })
    }
}

/// What every trace of one plan shares.
pub struct Context<'a> {
    program: &'a Program,
    loops: &'a Loops,
    scope: Scope,
    /// The conditionals and loops that could not be summarised.
    failed: RefCell<FxHashSet<(Pc, Pc)>>,
}

pub struct Label {
    pub key: Key,
    pub tree: Tree,
    /// What general code must check before it enters here. It cannot if there is nothing.
    pub assumptions: Vec<Assumption>,
    /// The slots whose values arrive in registers.
    pub registers: Vec<Slot>,
    pub is_ring: bool,
    pub is_in_loop: bool,
    /// Whether control can come here from outside the label's function.
    pub is_entry: bool,
    is_whole: bool,
    least_depth: usize,
}

/// Fast code, ready to be generated.
pub struct Plan {
    /// In the order of their keys.
    pub labels: Vec<Label>,
    /// The labels of each function.
    pub regions: Vec<std::ops::Range<usize>>,
    /// Whether no number may be on the heap while it runs.
    pub is_all_small: bool,
    /// At every label, this many stacks are stored on each side of the head.
    pub tape_margin: usize,
    /// At every ring label, this many values lie on each side of the top.
    pub ring_margin: usize,
}

impl Plan {
    pub fn new(program: &Program, loops: &Loops, scope: Scope) -> Plan {
        let (root, facts) = match scope {
            Scope::Whole => (0, Facts::at_start()),
            Scope::Loop { header, .. } => (header, Facts::unknown(Range::ANY)),
        };
        let context = Context { program, loops, scope, failed: RefCell::default() };
        let solved = fixpoint::solve(&context, Key { pc: root, is_flipped: false }, facts);
        let label = |(key, facts, tree): (Key, Facts, Tree)| {
            let is_door = key.pc == root || (scope == Scope::Whole && loops.end(key.pc).is_some());
            Label {
                key,
                tree,
                assumptions: if is_door { facts.assumptions(key.is_flipped) } else { Vec::new() },
                registers: Vec::new(),
                is_ring: false,
                is_in_loop: false,
                is_entry: is_door,
                is_whole: facts.whole_depth().is_some(),
                least_depth: facts.depth.min as usize,
            }
        };
        let mut labels: Vec<Label> = solved.into_iter().map(label).collect();
        let ring_margin =
            if scope == Scope::Whole { ring::use_rings(&context, &mut labels) } else { 0 };
        for label in &mut labels {
            prune::prune(&mut label.tree);
        }
        let is_all_small = scope == Scope::Whole;
        let mut plan =
            Plan { labels, regions: Vec::new(), is_all_small, tape_margin: 0, ring_margin };
        layout::lay_out(&mut plan);
        plan
    }

    /// The index of the label for `key`, unless that is outside the plan.
    pub fn find(&self, key: Key) -> Option<usize> {
        self.labels.binary_search_by_key(&key, |label| label.key).ok()
    }

    /// The index of the region that holds a label.
    pub fn region_of(&self, label: usize) -> usize {
        self.regions.partition_point(|region| region.end <= label)
    }
}
