//! Finds the loops that only rotate the work stack, and runs them on it as a ring.
//!
//! In a ring the two ends of the stack are neighbours in memory, so a rotation moves one pointer
//! and no values. Making and ending a ring takes a call, so a whole loop must be able to stay in it.

use super::node::Place;
use super::tree::{End, Leaf, Need, Tree};
use super::{Context, Label};

/// Turns the labels that gain from it into ring labels, and returns how many values they can reach
/// on each side of the top.
pub fn use_rings(context: &Context<'_>, labels: &mut [Label]) -> usize {
    // How many labels before each one cannot be in a ring, and how many gain from being in one.
    let mut counts = vec![(0, 0)];
    for label in &*labels {
        let (unfit, gaining) = counts[counts.len() - 1];
        let is_fit = !label.is_whole && label.tree.leaves().all(keeps_depth);
        let gains = label
            .tree
            .leaves()
            .any(|leaf| leaf.stores.iter().filter(|it| it.is_rotation).count() > 1);
        counts.push((unfit + usize::from(!is_fit), gaining + usize::from(gains)));
    }
    let (mut margin, mut done) = (0, 0);
    for (header, end) in context.loops.all() {
        let first = labels.partition_point(|label| label.key.pc < header).max(done);
        let last = labels.partition_point(|label| label.key.pc <= end).max(first);
        let ((unfit, gaining), (unfit_after, gaining_after)) = (counts[first], counts[last]);
        if unfit == unfit_after && gaining < gaining_after {
            for label in &mut labels[first..last] {
                margin = margin.max(reach(&label.tree));
                label.is_ring = true;
                convert(&mut label.tree);
            }
            done = last;
        }
    }
    margin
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
