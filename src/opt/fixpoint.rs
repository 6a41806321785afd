//! Finds every label that fast code can reach, and facts that hold on every way into each.
//!
//! A label is traced again whenever its facts get weaker. They are joined at first, which keeps
//! bounds such as a modulus, and then widened, so that each label is traced only a few times.

use super::Context;
use super::facts::Facts;
use super::range::Range;
use super::trace::trace;
use super::tree::{Key, Tree};
use std::collections::{BTreeMap, BTreeSet};

/// After how many changes the facts of a label are widened, at a loop header and elsewhere.
const WIDEN_HEADER_AFTER: u32 = 1;
const WIDEN_AFTER: u32 = 8;
/// After how many they are given up, but for the depth.
const FORGET_AFTER: u32 = 30;

struct Visit {
    facts: Facts,
    changes: u32,
    tree: Option<Tree>,
}

/// The reachable labels in order, with their facts and trees.
pub fn solve(context: &Context<'_>, root: Key, facts: Facts) -> Vec<(Key, Facts, Tree)> {
    let mut visits = BTreeMap::from([(root, Visit { facts, changes: 0, tree: None })]);
    // The earliest first, so that a loop settles before the code after it is looked at.
    let mut pending = BTreeSet::from([root]);
    while let Some(key) = pending.pop_first() {
        let visit = visits.get_mut(&key).expect("a pending label has facts");
        let (tree, edges) = trace(context, key, &visit.facts);
        visit.tree = Some(tree);
        for (target, facts) in edges.into_iter().filter(|edge| context.scope.contains(edge.0.pc)) {
            let is_weaker = match visits.get_mut(&target) {
                Some(visit) => weaken(visit, &facts, target.pc <= key.pc),
                None => visits.insert(target, Visit { facts, changes: 0, tree: None }).is_none(),
            };
            if is_weaker {
                pending.insert(target);
            }
        }
    }

    // Weaker facts give other trees, which may no longer lead to every label found on the way.
    let (mut reachable, mut pending) = (Vec::new(), vec![root]);
    while let Some(key) = pending.pop() {
        if let Some(Visit { facts, tree: Some(tree), .. }) = visits.remove(&key) {
            pending.extend(tree.leaves().flat_map(|leaf| leaf.next.targets()));
            reachable.push((key, facts, tree));
        }
    }
    reachable.sort_unstable_by_key(|label| label.0);
    reachable
}

/// Makes the facts of `visit` also hold for `arriving`, and says whether they changed.
fn weaken(visit: &mut Visit, arriving: &Facts, is_back_edge: bool) -> bool {
    let joined = visit.facts.merge(arriving, Range::join);
    if joined == visit.facts {
        return false;
    }
    let widen_after = if is_back_edge { WIDEN_HEADER_AFTER } else { WIDEN_AFTER };
    let mut weaker = match visit.changes < widen_after {
        true => joined,
        false => visit.facts.merge(arriving, Range::widen),
    };
    if visit.changes >= FORGET_AFTER {
        weaker = Facts { depth: weaker.depth, ..Facts::unknown(weaker.ambient) };
    }
    visit.changes += 1;
    std::mem::replace(&mut visit.facts, weaker) != visit.facts
}
