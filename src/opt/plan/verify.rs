//! The invariants of a plan, which the code generator relies on without a check.
//!
//! - A register is defined before it is used, and a computed stack is found before it is touched.
//! - Each temporary is given up exactly once on every path, and is not used after that.
//! - A load that is used up is followed by nothing that can leave the tree.
//! - The work stack is only read where a guard, the facts or a ring's room say that it has values.
//! - A jump in a ring leaves the room that its target needs, or where that checks, for its registers.
//! - The tape is only touched within its margin, once the plan is laid out.
//! - A leaf writes each slot once, and every slot that it adds.
//! - A preheader only computes and guards, and has each register that its tree takes from it.
//! - A plan without big numbers holds no code for them.
//! - An unboxed tree only overwrites slots and comes back, and stores no number that has wrapped.

use super::facts::end_index;
use super::tree::{End, Inst, Leaf, Next, Tree};
use super::{Label, Plan, Preheader, Room};
use crate::opt::value::{Id, Node, Place, Slot, Stack};
use esojit_runtime::dispatch::Variant;
use rustc_hash::FxHashSet;

type Verdict = Result<(), String>;

fn ensure(holds: bool, message: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(message()) }
}

/// Which passes have run, and so which invariants hold already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Traced,
    Rings,
    Pruned,
    LaidOut,
}

/// What is so at one point of a tree.
#[derive(Clone)]
struct Path<'a> {
    plan: &'a Plan,
    label: &'a Label,
    stage: Stage,
    defined: FxHashSet<Id>,
    located: FxHashSet<Id>,
    owned: FxHashSet<Id>,
    wrapped: FxHashSet<Id>,
    depth: usize,
    is_final: bool,
}

/// Says what is wrong with `plan`, if anything is.
pub fn verify(plan: &Plan, stage: Stage) -> Verdict {
    ensure(plan.labels.is_sorted_by(|a, b| a.key < b.key), || "labels are out of order".into())?;
    for label in &plan.labels {
        let (defined, located, owned, wrapped) = Default::default();
        let depth = label.facts.depth.min as usize;
        let mut path =
            Path { plan, label, stage, defined, located, owned, wrapped, depth, is_final: false };
        let preheader = label.preheader.as_ref().map_or(Ok(()), |it| path.preheader(it));
        let unboxed = label.unboxed.as_ref().map_or(Ok(()), |tree| path.clone().unboxed(tree));
        let is_complete =
            !plan.is_partial && (plan.variant != Variant::Big || stage < Stage::LaidOut);
        let verdict = label.trees().try_for_each(|tree| path.clone().tree(tree)).and_then(|()| {
            let is_missing = |key: &_| is_complete && plan.find(*key).is_none();
            label
                .targets()
                .find(is_missing)
                .map_or(Ok(()), |key| Err(format!("{key:?} has no label")))
        });
        preheader
            .and(verdict)
            .and(unboxed)
            .map_err(|message| format!("at {:?}, when {stage:?}: {message}", label.key))?;
    }
    Ok(())
}

impl Path<'_> {
    fn uses(&self, mut ids: impl Iterator<Item = Id>) -> Verdict {
        ids.try_for_each(|id| {
            ensure(self.defined.contains(&id), || format!("{id:?} is not at hand"))
        })
    }

    fn touches(&self, Slot { place, depth }: Slot) -> Verdict {
        let is_there = match place {
            Place::High | Place::Low if self.label.is_ring => {
                self.stage < Stage::LaidOut || depth < self.room(place)
            }
            Place::High | Place::Low => depth < self.depth,
            Place::Stack(Stack::Tape(offset)) => {
                self.stage < Stage::LaidOut
                    || offset.unsigned_abs() as usize <= self.plan.tape_margin
            }
            Place::Stack(Stack::Computed(key)) => self.located.contains(&key),
            Place::Stack(Stack::Keyed(_)) | Place::Variable(_) | Place::Mark(_) => true,
        };
        ensure(is_there, || format!("{place:?} may have no slot {depth}"))
    }

    fn give_up(&mut self, id: Id) -> Verdict {
        ensure(self.defined.remove(&id) && self.owned.remove(&id), || {
            format!("{id:?} is not owned")
        })
    }

    fn tree(mut self, tree: &Tree) -> Verdict {
        self.depth = self.depth.max(tree.depth);
        tree.insts.iter().try_for_each(|inst| self.inst(inst))?;
        match &tree.end {
            End::Fork(bit, sides) => {
                ensure(!self.is_final, || "a fork follows a load that is used up".into())?;
                self.uses([*bit].into_iter())?;
                sides.iter().try_for_each(|side| self.clone().tree(side))
            }
            End::Leaf(leaf) => self.leaf(leaf),
            End::Deoptimise => Ok(()),
        }
    }

    /// Leaves the path as the tree finds it.
    fn preheader(&mut self, Preheader { depth, insts, reciprocals }: &Preheader) -> Verdict {
        self.depth = self.depth.max(*depth);
        let mut own = self.clone();
        insts.iter().try_for_each(|inst| {
            let is_pure = matches!(
                inst,
                Inst::Compute { .. } | Inst::CheckedMultiply { .. } | Inst::Guard { .. }
            );
            ensure(is_pure, || format!("{inst:?} is in a preheader")).and(own.inst(inst))
        })?;
        own.uses(self.label.tree.hoisted().chain(reciprocals.iter().copied()))
    }

    fn unboxed(self, tree: &Tree) -> Verdict {
        for leaf in tree.leaves() {
            let comes_back = matches!(leaf.next, Next::Jump(key) if key == self.label.key);
            ensure(comes_back && leaf.only_overwrites(), || "an unboxed trip does more".into())?;
        }
        // Nothing is on the heap, so nothing can leak.
        Path { stage: Stage::Traced, ..self }.tree(tree)
    }

    fn inst(&mut self, inst: &Inst) -> Verdict {
        self.uses(inst.operands().into_iter())?;
        ensure(!(self.is_final && inst.can_leave()), || format!("{inst:?} comes too late"))?;
        match inst {
            // Only a guard on the depth in a register can vouch for a load of the fallback.
            Inst::Compute { node: Node::Depth, .. } => self.depth = usize::MAX,
            Inst::Compute { node: Node::Load(slot), .. } => self.touches(*slot)?,
            Inst::Compute { node: node @ (Node::Varying(_) | Node::Random(_)), .. } => {
                return Err(format!("{node:?} cannot be computed"));
            }
            Inst::Locate { key, .. } => drop(self.located.insert(*key)),
            Inst::Big(big) => {
                ensure(self.plan.variant == Variant::Big, || {
                    "a small plan computes big numbers".into()
                })?;
                big.consumed.iter().try_for_each(|&id| self.give_up(id))?;
                self.is_final |= !big.taken.is_empty();
                self.defined.retain(|id| big.taken.iter().all(|(taken, _)| taken != id));
                self.wrapped.extend(big.wraps.then_some(big.id));
                self.owned.extend(big.is_temporary.then_some(big.id));
            }
            Inst::Release(id) => self.give_up(*id)?,
            Inst::Hoisted { .. } => {
                ensure(self.label.preheader.is_some(), || "there is no preheader".into())?;
            }
            Inst::Compute { .. }
            | Inst::CheckedMultiply { .. }
            | Inst::Guard { .. }
            | Inst::Draw { .. } => {}
        }
        self.defined.extend(inst.result());
        Ok(())
    }

    fn leaf(&self, leaf: &Leaf) -> Verdict {
        self.uses(leaf.uses())?;
        let is_exact = leaf.uses().all(|id| !self.wrapped.contains(&id));
        ensure(is_exact, || "a wrapped number is kept".into())?;
        ensure(!(self.is_final && leaf.can_retry()), || "a leaf can retry too late".into())?;
        let leaked = self.owned.iter().find(|&&id| leaf.uses().all(|used| used != id));
        ensure(self.stage < Stage::Pruned || leaked.is_none(), || format!("{leaked:?} leaks"))?;
        let written: FxHashSet<Slot> = leaf.stores.iter().map(|store| store.slot).collect();
        ensure(written.len() == leaf.stores.len(), || "a slot is written twice".into())?;
        for place in leaf.places().filter(|place| matches!(place, Place::Stack(_))) {
            self.touches(Slot { place, depth: 0 })?;
        }
        if self.label.is_ring {
            let ends = [Place::High, Place::Low].into_iter();
            return ends
                .filter(|_| self.stage == Stage::LaidOut)
                .try_for_each(|end| self.turn(leaf, end));
        }
        for growth in &leaf.growth {
            let first = usize::from(matches!(growth.place, Place::Stack(_)));
            let count = growth.at_least.unwrap_or(growth.by.max(0) as usize);
            let mut slots = (first..first + count).map(|depth| Slot { place: growth.place, depth });
            ensure(slots.all(|slot| written.contains(&slot)), || {
                format!("{growth:?} leaves a gap")
            })?;
        }
        Ok(())
    }

    /// The values on one side of a ring that every trip of the label can count on.
    fn room(&self, end: Place) -> usize {
        self.label.rooms[end_index(end)].values.saturating_sub(self.label.lead(end))
    }

    fn turn(&self, leaf: &Leaf, end: Place) -> Verdict {
        let (room, most) = (self.room(end), self.label.rooms[end_index(end)].values);
        let fits = leaf.ring_reach(end) <= room && most <= self.plan.ring_margin;
        ensure(fits, || format!("the ring may be too short at {end:?}"))?;
        let targets = leaf.next.targets().into_iter().filter_map(|key| self.plan.find(key));
        targets.map(|index| &self.plan.labels[index]).try_for_each(|target| {
            let Room { values, is_checked } = target.rooms[end_index(end)];
            let needed = if is_checked { target.registers_reach(end) } else { values };
            let is_left = needed as i64 <= room as i64 - leaf.takes_from_ring(end);
            ensure(is_left || !target.is_ring, || {
                format!("{:?} has no room at {end:?}", target.key)
            })
        })
    }
}

#[cfg(test)]
mod tests;
