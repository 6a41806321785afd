//! Removes the steps whose results nothing uses.

use super::node::Id;
use super::tree::{End, Step, Tree};
use rustc_hash::FxHashSet;

/// Prunes `tree`, and returns the nodes that it needs from the trees above it.
pub fn prune(tree: &mut Tree) -> FxHashSet<Id> {
    let mut live: FxHashSet<Id> = match &mut tree.end {
        End::Fork(bit, sides) => sides.iter_mut().flat_map(prune).chain([*bit]).collect(),
        End::Leaf(leaf) => leaf.uses().collect(),
        End::GiveUp => FxHashSet::default(),
    };
    tree.steps.reverse();
    tree.steps.retain(|step| {
        match step {
            Step::Compute { id, .. } if !live.remove(id) => return false,
            Step::Compute { node, .. } => live.extend(node.operands()),
            Step::Multiply { factors, .. } => live.extend(factors),
            Step::Check { id, .. } => live.extend([id]),
        }
        true
    });
    tree.steps.reverse();
    live
}
