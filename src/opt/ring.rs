//! Finds the loops that only rotate the work stack, and runs them on it as a ring.
//!
//! In a ring the two ends of the stack are neighbours in memory, so a rotation moves one pointer
//! and no values. Making and ending a ring takes a call. So a loop asks for one only if all of it
//! can stay in it, and the loops around such a loop then stay in it wherever they can.

use super::node::Place;
use super::tree::{End, Leaf, Need, Tree};
use super::{Context, Label};
use crate::ir::Pc;

/// Turns the labels that gain from it into ring labels, and returns how many values they can reach
/// on each side of the top.
pub fn use_rings(context: &Context<'_>, labels: &mut [Label]) -> usize {
    let is_fit = |label: &Label| !label.is_whole && label.tree.leaves().all(keeps_depth);
    let rotates = |leaf: &Leaf| leaf.stores.iter().filter(|store| store.is_rotation).count() > 1;
    let pcs = |wanted: &dyn Fn(&Label) -> bool| -> Vec<Pc> {
        labels.iter().filter(|label| wanted(label)).map(|label| label.key.pc).collect()
    };
    let (unfit, gaining) =
        (pcs(&|label| !is_fit(label)), pcs(&|label| label.tree.leaves().any(rotates)));
    let loops = context.loops.all();
    let asking = loops.iter().filter(|&&span| !has_any(&unfit, span) && has_any(&gaining, span));
    let asking: Vec<Pc> = asking.map(|span| span.0).collect();

    // The loops around the current label, each with its end and whether it is a ring.
    let (mut open, mut loops, mut margin) =
        (Vec::<(Pc, bool)>::new(), loops.into_iter().peekable(), 0);
    for label in labels {
        while let Some(span) = loops.next_if(|span| span.0 <= label.key.pc) {
            while open.pop_if(|outer| outer.0 < span.0).is_some() {}
            let inherits = open.last().is_some_and(|outer| outer.1) && !has_any(&unfit, span);
            open.push((span.1, inherits || has_any(&asking, span)));
        }
        while open.pop_if(|outer| outer.0 < label.key.pc).is_some() {}
        if open.last().is_some_and(|inner| inner.1) && is_fit(label) {
            margin = margin.max(reach(&label.tree));
            label.is_ring = true;
            convert(&mut label.tree);
        }
    }
    margin
}

/// Whether any of the sorted `pcs` lies in a loop.
fn has_any(pcs: &[Pc], (header, end): (Pc, Pc)) -> bool {
    pcs.get(pcs.partition_point(|&pc| pc < header)).is_some_and(|&pc| pc <= end)
}

fn keeps_depth(leaf: &Leaf) -> bool {
    leaf.action.is_none() && leaf.growth_of(Place::High) + leaf.growth_of(Place::Low) == 0
}

/// A margin that holds every slot that the tree touches, and implies each depth that it needs.
fn reach(tree: &Tree) -> usize {
    let depths =
        tree.branches().into_iter().flat_map(|tree| &tree.needs).filter_map(|need| match need {
            Need::Depth(depth) => Some(depth.div_ceil(2)),
            _ => None,
        });
    let stores = tree.leaves().flat_map(|leaf| {
        let turn = leaf.growth_of(Place::High).unsigned_abs() as usize;
        leaf.stores.iter().map(move |store| store.slot.depth + 1 + turn)
    });
    tree.loads().map(|slot| slot.depth + 1).chain(depths).chain(stores).max().unwrap_or(0).max(1)
}

fn convert(tree: &mut Tree) {
    tree.needs
        .retain(|need| !matches!(need, Need::Depth(_) | Need::Room(Place::High | Place::Low, _)));
    match &mut tree.end {
        End::Fork(_, sides) => sides.iter_mut().for_each(convert),
        End::Leaf(leaf) => {
            leaf.stores.retain(|store| !store.is_rotation);
            leaf.growth.retain(|growth| growth.0 != Place::Low);
            let turn = leaf.growth_of(Place::High);
            tree.needs.extend((turn != 0).then_some(Need::Turn(turn)));
        }
        End::GiveUp => {}
    }
}
