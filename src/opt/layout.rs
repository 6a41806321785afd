//! Settles what the labels of a plan must agree on: margins, registers, functions and entries.

use super::node::{Node, Place, Slot};
use super::tree::{Action, Need, Step, Tree};
use super::{Label, Plan};
use esojit_runtime::assumption::{Assumption, Subject};

/// Compile time grows faster than the size of a function, so a function ends after about this
/// many instructions, at the first label that no loop spans; or after the larger number, anywhere.
const REGION_SIZE: usize = 400;
const MAX_REGION_SIZE: usize = 6000;
const MAX_REGISTERS: usize = 7;

pub fn lay_out(plan: &mut Plan) {
    plan.tape_margin = plan.labels.iter().map(|label| tape_reach(&label.tree)).max().unwrap_or(0);
    let successors: Vec<Vec<usize>> = plan.labels.iter().map(|it| successors(plan, it)).collect();
    plan.regions = regions(&plan.labels, &successors);
    let mut loop_start = usize::MAX;
    for (index, targets) in successors.iter().enumerate().rev() {
        loop_start = targets.iter().copied().fold(loop_start, usize::min);
        plan.labels[index].is_in_loop = loop_start <= index;
        for &target in targets {
            let is_foreign = plan.region_of(index) != plan.region_of(target)
                || plan.labels[index].is_ring != plan.labels[target].is_ring;
            plan.labels[target].is_entry |= is_foreign;
        }
    }
    for label in &mut plan.labels {
        label.is_entry |= can_retry(&label.tree);
        label.registers = registers(label);
        if !label.assumptions.is_empty() {
            let ring_margin = if label.is_ring { plan.ring_margin } else { 0 };
            let margins = [(Subject::TapeMargin, plan.tape_margin), (Subject::Ring, ring_margin)];
            let wanted = margins.into_iter().filter(|margin| margin.1 > 0);
            label
                .assumptions
                .extend(wanted.map(|(subject, margin)| Assumption::margin(subject, margin)));
        }
    }
}

fn successors(plan: &Plan, label: &Label) -> Vec<usize> {
    let targets = label.tree.leaves().flat_map(|leaf| leaf.next.targets());
    targets.filter_map(|key| plan.find(key)).collect()
}

/// How far from the head the tree touches the tape, before or after it moves the head.
fn tape_reach(tree: &Tree) -> usize {
    let offset = |place: Place| if let Place::Tape(offset) = place { offset } else { 0 };
    let mut offsets: Vec<i32> = tree.loads().map(|slot| offset(slot.place)).collect();
    for step in tree.branches().into_iter().flat_map(|tree| &tree.steps) {
        if let Step::Compute { node: Node::Height(offset), .. } = step {
            offsets.push(*offset);
        }
    }
    for need in tree.branches().into_iter().flat_map(|tree| &tree.needs) {
        if let Need::Under(offset, _) | Need::Room(Place::Tape(offset), _) = need {
            offsets.push(*offset);
        }
    }
    for leaf in tree.leaves() {
        offsets.extend(leaf.stores.iter().map(|store| offset(store.slot.place)));
        if let Some(Action::Exchange(a, b)) = leaf.action {
            offsets.extend([a, b]);
        }
    }
    offsets.into_iter().map(|offset| offset.unsigned_abs() as usize).max().unwrap_or(0)
}

/// Whether the tree may ask the runtime for something and start again.
fn can_retry(tree: &Tree) -> bool {
    let mut needs = tree.branches().into_iter().flat_map(|tree| &tree.needs);
    needs.any(|need| !matches!(need, Need::Depth(_))) || tree.leaves().any(|it| it.fuel.is_some())
}

/// The first slots that the tree loads, of those that can be loaded before it checks anything.
fn registers(label: &Label) -> Vec<Slot> {
    let exists = |slot: &Slot| match slot.place {
        Place::High | Place::Low => label.is_ring || slot.depth < label.least_depth,
        Place::Tape(_) | Place::Variable(_) => slot.depth == 0,
    };
    let mut slots = Vec::new();
    for slot in label.tree.loads().filter(exists) {
        if slots.len() < MAX_REGISTERS && !slots.contains(&slot) {
            slots.push(slot);
        }
    }
    slots
}

/// Cuts the labels into functions, where the fewest small loops are cut in two.
fn regions(labels: &[Label], successors: &[Vec<usize>]) -> Vec<std::ops::Range<usize>> {
    let mut starts = vec![0];
    labels.iter().for_each(|label| starts.push(starts[starts.len() - 1] + label.tree.size()));
    // For each label, how far the loops that start there go, of those that fit in a function.
    let mut loop_ends: Vec<usize> = (0..labels.len()).collect();
    for (index, targets) in successors.iter().enumerate() {
        for &target in targets.iter().filter(|&&target| target < index) {
            if starts[index + 1] - starts[target] <= MAX_REGION_SIZE {
                loop_ends[target] = index;
            }
        }
    }
    let (mut regions, mut first, mut spanned) = (Vec::new(), 0, 0);
    for (index, &loop_end) in loop_ends.iter().enumerate() {
        let size = starts[index] - starts[first];
        if (index > spanned && size >= REGION_SIZE) || size >= 2 * MAX_REGION_SIZE {
            regions.push(std::mem::replace(&mut first, index)..index);
        }
        spanned = spanned.max(loop_end);
    }
    regions.push(first..labels.len());
    regions
}
