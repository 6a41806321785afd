//! Loop-invariant code motion, for a label that jumps back to itself.
//!
//! What is the same on every trip moves to the label's *preheader*, which only the first trip runs. So
//! does a guard on a slot that every trip leaves in range for the next. A divisor that is the same on
//! every trip gets a reciprocal there, so that the trips multiply.
//!
//! The ranges of an instruction may rest on a guard or a fork that stays behind. Its result in the
//! preheader is then wrong only if no trip gets as far as to use it, so all it must not do is trap.
//! Guards move only from the root, where the first trip would have met them anyway.

use super::liveness;
use crate::ir::Range;
use crate::opt::plan::facts::Facts;
use crate::opt::plan::tree::{End, Inst, Key, Leaf, Tree};
use crate::opt::plan::{Label, Preheader};
use crate::opt::value::BinaryOp::{
    And, Compare, Divide, Equal, Less, Mingle, Modulo, Multiply, Xor,
};
use crate::opt::value::{Id, Node, Place, Slot, Stack, UnaryOp, is_power_of_two};
use rustc_hash::{FxHashMap, FxHashSet};

/// About how many instructions may move from behind forks, where no trip may ever want them. With no bound, a loop
/// of two trips around a rare, long calculation took ten times as long.
const MAX_WASTE: usize = 16;

/// For each invariant register of a path, the preheader's register that has its value.
type Names = FxHashMap<Id, Id>;

struct Hoister<'a> {
    label: &'a Label,
    /// What holds on every jump back.
    back_facts: &'a Facts,
    /// The slots that no trip changes.
    unchanged: FxHashSet<Slot>,
    divisors: FxHashSet<Id>,
    insts: Vec<Inst>,
    possible_waste: usize,
}

pub fn hoist(label: &mut Label) {
    // A ring's slots are only there after its check, and a fallback has the guards' work to do again.
    let is_plain = !label.is_ring && label.fallback.is_none();
    let Some(back_facts) = label.back_facts.take().filter(|_| is_plain) else { return };
    let mut tree = std::mem::replace(&mut label.tree, Tree::DEOPTIMISE);
    let unchanged = unchanged_slots(&tree, label.key);
    let mut hoister = Hoister {
        label,
        back_facts: &back_facts,
        unchanged,
        divisors: root_divisors(&tree),
        insts: Vec::new(),
        possible_waste: 0,
    };
    hoister.hoist_from(&mut tree, Names::default(), true);
    liveness::prune(&mut tree, false);
    let (insts, depth) = (used_by(&tree, hoister.insts), tree.depth);
    if back_facts.depth.min >= depth as i64 {
        tree.depth = 0;
    }
    let reciprocals = wanted_reciprocals(&tree);
    let has_work = !insts.is_empty() || tree.depth < depth;
    (label.preheader, label.tree) =
        (has_work.then_some(Preheader { depth, insts, reciprocals }), tree);
}

fn unchanged_slots(tree: &Tree, key: Key) -> FxHashSet<Slot> {
    let back: Vec<&Leaf> = tree.leaves_to(key).collect();
    let is_kept = |&slot: &Slot| has_fixed_name(slot) && back.iter().all(|it| it.keeps(slot));
    tree.loads().filter(is_kept).collect()
}

/// The registers, positive but not constant, by which every trip divides. A reciprocal for one behind a
/// fork would cost a divide on each entry, even if no trip wanted it.
fn root_divisors(tree: &Tree) -> FxHashSet<Id> {
    let divisor = |inst: &Inst| match *inst {
        Inst::Compute { node: Node::Binary(Divide | Modulo, _, id), operands: [_, by], .. } => {
            (by.min > 0 && by.constant().is_none()).then_some(id)
        }
        _ => None,
    };
    tree.insts.iter().filter_map(divisor).collect()
}

/// The preheader's registers by which the root of `tree` still divides.
fn wanted_reciprocals(tree: &Tree) -> Vec<Id> {
    let divisors = root_divisors(tree);
    let hoisted = |inst: &Inst| match *inst {
        Inst::Hoisted { id, from } => divisors.contains(&id).then_some(from),
        _ => None,
    };
    tree.insts.iter().filter_map(hoisted).collect()
}

/// Whether a slot is only ever reached by one name, which needs no instruction to find it.
fn has_fixed_name(slot: Slot) -> bool {
    !matches!(slot.place, Place::Stack(Stack::Computed(_)) | Place::Mark(_))
}

/// Whether a register of its own would spare a trip any instruction. A test folds into its branch.
fn is_work(node: &Node, [first, second]: [Range; 2]) -> bool {
    match node {
        Node::Constant(_) | Node::Load(_) | Node::Binary(Equal | Less, ..) => false,
        Node::Binary(And, ..) => !first.join(second).is_within(Range::BIT),
        Node::Sum(sum) => sum.negated_test().is_none() || !first.is_within(Range::BIT),
        _ => true,
    }
}

/// About how many instructions `node` takes.
fn cost(node: &Node, [_, second]: [Range; 2]) -> usize {
    match node {
        Node::Binary(Divide | Modulo, ..) if !is_power_of_two(second.min) => 6,
        Node::Binary(Mingle, ..) | Node::Unary(UnaryOp::EvenBits, _) => 10,
        _ => node.operands().len(),
    }
}

/// Those of a preheader's `insts` that are guards, or that `tree` or a guard needs.
fn used_by(tree: &Tree, mut insts: Vec<Inst>) -> Vec<Inst> {
    let mut live: FxHashSet<Id> = tree.hoisted().collect();
    insts.reverse();
    insts.retain(|inst| {
        let is_used = inst.can_leave() || inst.result().is_some_and(|id| live.contains(&id));
        live.extend(inst.operands().into_iter().filter(|_| is_used));
        is_used
    });
    insts.reverse();
    insts
}

impl Hoister<'_> {
    fn hoist_from(&mut self, tree: &mut Tree, mut names: Names, is_root: bool) {
        let mut loads = FxHashMap::default();
        tree.insts.retain_mut(|inst| match *inst {
            Inst::Compute { id, ref node, operands } => {
                if let Node::Load(slot) = *node {
                    loads.insert(id, slot);
                }
                if let Some(from) = self.copy(node, operands, &names, is_root) {
                    names.insert(id, from);
                    if is_work(node, operands) || self.divisors.contains(&id) {
                        *inst = Inst::Hoisted { id, from };
                    }
                }
                true
            }
            Inst::CheckedMultiply { id, factors }
                if let (true, [Some(&a), Some(&b)]) =
                    (is_root, factors.map(|it| names.get(&it))) =>
            {
                let from = self.next_register();
                self.insts.push(Inst::CheckedMultiply { id: from, factors: [a, b] });
                names.insert(id, from);
                *inst = Inst::Hoisted { id, from };
                true
            }
            Inst::Guard { id, known, wanted } if is_root => {
                let first = names.get(&id).copied();
                let first = first.or_else(|| self.carried(*loads.get(&id)?, wanted));
                self.insts.extend(first.map(|id| Inst::Guard { id, known, wanted }));
                first.is_none()
            }
            _ => true,
        });
        if let End::Fork(_, sides) = &mut tree.end {
            for side in sides.iter_mut() {
                if !side.is_cold && side.leads_to(self.label.key) {
                    self.hoist_from(side, names.clone(), false);
                }
            }
        }
    }

    /// The first trip's value of `slot`, if that of every later trip is known to lie in `wanted`.
    fn carried(&mut self, slot: Slot, wanted: Range) -> Option<Id> {
        let is_carried = has_fixed_name(slot) && self.back_facts.slot(slot).is_within(wanted);
        is_carried.then(|| self.compute(Node::Load(slot), [Range::ANY; 2]))
    }

    /// Computes `node` in the preheader, if it is invariant, safe and worth it. A divisor gets a guard first.
    fn copy(
        &mut self,
        node: &Node,
        operands: [Range; 2],
        names: &Names,
        is_root: bool,
    ) -> Option<Id> {
        node.operands().iter().all(|id| names.contains_key(id)).then_some(())?;
        let node = node.clone().map_operands(|id| names[&id]);
        match node {
            Node::Load(slot) => {
                let is_there = is_root || self.label.can_load(slot);
                (is_there && self.unchanged.contains(&slot)).then_some(())?;
            }
            Node::Binary(Divide | Modulo, _, id) => {
                let wanted = Some(operands[1]).filter(|divisor| divisor.min > 0)?;
                // Only a constant divisor makes it a product, which cannot trap.
                if wanted.constant().is_none() {
                    is_root.then_some(())?;
                    self.insts.push(Inst::Guard { id, known: Range::ANY, wanted });
                }
            }
            // The code for these cannot trap, whatever the operands are.
            Node::Constant(_)
            | Node::Sum(_)
            | Node::Binary(Multiply | And | Xor | Mingle | Compare | Equal | Less, ..)
            | Node::Select(..)
            | Node::Unary(UnaryOp::Absolute | UnaryOp::EvenBits, _) => {}
            _ => return None,
        }
        if !is_root && is_work(&node, operands) && self.find(&node, operands).is_none() {
            self.possible_waste += cost(&node, operands);
            (self.possible_waste <= MAX_WASTE).then_some(())?;
        }
        Some(self.compute(node, operands))
    }

    /// Both sides of a fork may ask for the same. They share it only if they agree on the ranges.
    fn find(&self, wanted: &Node, ranges: [Range; 2]) -> Option<Id> {
        self.insts.iter().find_map(|inst| match *inst {
            Inst::Compute { id, ref node, operands } if (node, operands) == (wanted, ranges) => {
                Some(id)
            }
            _ => None,
        })
    }

    fn compute(&mut self, node: Node, operands: [Range; 2]) -> Id {
        self.find(&node, operands).unwrap_or_else(|| {
            let id = self.next_register();
            self.insts.push(Inst::Compute { id, node, operands });
            id
        })
    }

    fn next_register(&self) -> Id {
        Id(self.insts.len() as u32)
    }
}
