//! Ends a trace in a leaf: the fewest writes that make the machine match the compile-time one.

use super::node::{Id, Node, Place, Slot};
use super::range::Range;
use super::state::{Pile, State};
use super::trace::Tracer;
use super::tree::{Action, End, Key, Leaf, Need, Next, Step, Store, Tree};
use crate::ir::Op;
use esojit_runtime::store::stack;

impl Tracer<'_> {
    pub fn commit(
        &mut self,
        mut state: State,
        action: Option<Action>,
        next: Next,
        met: &[Need],
    ) -> Option<Tree> {
        if action.is_none() {
            self.forget_dropped_top(&mut state, &next);
            if matches!(next, Next::Jump(target) if target == self.root) {
                self.leap(&mut state);
            }
        }
        // A stack of the tape keeps its top apart, so a change of depth always moves that.
        for index in 0..state.piles.len() {
            if let (place @ Place::Tape(_), pile) = &state.piles[index] {
                let (place, pulled) = (*place, pile.pulled + usize::from(pile.cells.is_empty()));
                state.pull(&mut self.origin, place, pulled.max(1));
            }
        }
        self.check_big_numbers_only_move(&state)?;

        let (mut growth, mut stores) = (Vec::new(), Vec::new());
        for (place, pile) in &state.piles {
            let pile = self.without_bottom_zeros(*place, pile);
            growth.extend((pile.growth() != 0).then_some((*place, pile.growth())));
            stores.extend(self.stores(*place, &pile));
        }
        let fuel = (self.origin.graph.value(state.steps) != Some(0)).then_some(state.steps);
        let flip = (state.is_flipped != self.root.is_flipped).then_some(state.is_flipped);
        let (head, prints) = (state.head, std::mem::take(&mut state.prints));
        let mut leaf =
            Leaf { fuel, growth, stores, head, flip, prints, action, held: Vec::new(), next };
        let graph = &mut self.origin.graph;
        for (index, id) in leaf.uses().enumerate() {
            match graph.node(id) {
                Node::Load(_) if index < leaf.stores.len() => self.schedule.fetch(graph, id),
                _ => self.schedule.check(graph, id, Range::SMALL)?,
            }
        }
        leaf.held = self.held(&state, action);
        self.export(&state, &leaf);

        let steps = std::mem::take(&mut self.schedule.steps);
        let mut needs = self.needs(&state, &steps, met);
        for need in leaf_needs(&leaf) {
            add_need(&mut needs, need, met);
        }
        Some(Tree { needs, steps, end: End::Leaf(Box::new(leaf)) })
    }

    /// A top that every successor drops at once need not be computed.
    fn forget_dropped_top(&mut self, state: &mut State, next: &Next) {
        // A tree that counts steps makes sure of one more, so the limit cannot fall in between.
        let has_spare_step = self.origin.graph.range(state.steps).min > 0;
        let drops = |target: &Key| match self.program.ops[target.pc as usize..] {
            [Op::Step, Op::Drop, ..] => has_spare_step,
            [op, ..] => op == Op::Drop,
            [] => false,
        };
        if next.targets().iter().all(drops)
            && let Some(top) = state.pile(state.top()).cells.last_mut()
        {
            *top = self.origin.graph.constant(0);
        }
    }

    /// Fast code keeps no reference counts, so a word that it copies or drops must be small.
    fn check_big_numbers_only_move(&mut self, state: &State) -> Option<()> {
        if self.origin.facts.ambient == Range::SMALL {
            return Some(());
        }
        for &(place, Pile { pulled, .. }) in &state.piles {
            for depth in 0..pulled {
                let id = self.origin.load(Slot { place, depth });
                let is_small = self.origin.graph.range(id).is_within(Range::SMALL);
                if !is_small && state.cells().filter(|&cell| cell == id).count() != 1 {
                    self.schedule.exact(&mut self.origin.graph, id)?;
                }
            }
        }
        Some(())
    }

    /// A stack with only zeros under a pile is the same with more or fewer of them, so zeros that
    /// were popped from there, or pushed there, cause no writes.
    fn without_bottom_zeros(&self, place: Place, pile: &Pile) -> Pile {
        let Place::Tape(offset) = place else { return pile.clone() };
        let column = self.origin.facts.column(offset);
        let nonzero =
            column.listed.iter().rposition(|&it| it != Range::ZERO).map_or(0, |it| it + 1);
        if self.program.keeps_heights || column.rest != Range::ZERO || nonzero > pile.pulled {
            return pile.clone();
        }
        let is_zero = |cell: &&Id| self.origin.graph.value(**cell) == Some(0);
        let zeros = pile.cells.iter().take_while(is_zero).count().min(pile.cells.len() - 1);
        let pulled = nonzero.max(1);
        // Keeping some of the zeros may spare a pop.
        let dropped = zeros.min(pile.cells.len().saturating_sub(pulled));
        let shorter = Pile { pulled, cells: pile.cells[dropped..].into() };
        if shorter.growth() < stack::SLACK as i32 { shorter } else { pile.clone() }
    }

    fn stores(&mut self, place: Place, pile: &Pile) -> Vec<Store> {
        let mut stores = Vec::new();
        for (depth, &value) in pile.cells.iter().rev().enumerate() {
            let mut held = |place: Place, depth: i32| {
                let old =
                    usize::try_from(depth).map(|depth| self.origin.load(Slot { place, depth }));
                let graph = &self.origin.graph;
                old.is_ok_and(|old| {
                    old == value
                        || graph.value(old).is_some_and(|it| Some(it) == graph.value(value))
                })
            };
            let before = depth as i32 - pile.growth();
            let (is_in_place, is_rotation) = match place {
                Place::Tape(_) if depth == 0 => (held(place, 0), false),
                Place::Tape(_) => (before > 0 && held(place, before), false),
                Place::High => (held(place, before), held(Place::Low, !before)),
                Place::Low => (held(place, before), held(Place::High, !before)),
                Place::Variable(_) => (held(place, 0), false),
            };
            if !is_in_place {
                stores.push(Store { slot: Slot { place, depth }, value, is_rotation });
            }
        }
        stores
    }

    fn held(&self, state: &State, action: Option<Action>) -> Vec<(Slot, Id)> {
        let mut held = Vec::new();
        for (place, pile) in &state.piles {
            let place = match (*place, action) {
                (_, Some(Action::Call { .. })) => continue,
                (Place::Tape(_), Some(Action::Exchange(..) | Action::ExchangeKeyed(_))) => continue,
                (Place::Tape(offset), _) => Place::Tape(offset - state.head),
                (place, _) => place,
            };
            let cells = pile.cells.iter().rev().enumerate().filter(|it| self.schedule.has(*it.1));
            held.extend(cells.map(|(depth, &id)| (Slot { place, depth }, id)));
        }
        held
    }

    /// What `steps` and the pulls of `state` need, beyond what is `met`.
    pub fn needs(&self, state: &State, steps: &[Step], met: &[Need]) -> Vec<Need> {
        let mut needs = Vec::new();
        if state.needed_depth() as i64 > self.origin.facts.depth.min {
            add_need(&mut needs, Need::Depth(state.needed_depth()), met);
        }
        for step in steps {
            if let Step::Compute { node: Node::Load(slot), .. } = step
                && let Slot { place: Place::Tape(offset), depth: depth @ 1.. } = *slot
            {
                add_need(&mut needs, Need::Under(offset, depth), met);
            }
        }
        needs
    }
}

fn leaf_needs(leaf: &Leaf) -> impl Iterator<Item = Need> {
    let growth = leaf.growth.iter().filter_map(|&(place, growth)| match place {
        _ if growth > 0 => Some(Need::Room(place, growth as usize)),
        Place::Tape(offset) => Some(Need::Under(offset, -growth as usize)),
        _ => None,
    });
    let stores = leaf.stores.iter().filter_map(|store| {
        let Place::Tape(offset) = store.slot.place else { return None };
        let depth = store.slot.depth as i32 - leaf.growth_of(store.slot.place);
        (depth > 0).then_some(Need::Under(offset, depth as usize))
    });
    growth.chain(stores).chain((leaf.head != 0).then_some(Need::Travel(leaf.head)))
}

fn add_need(needs: &mut Vec<Need>, new: Need, met: &[Need]) {
    let implies = |a: Need, b: Need| match (a, b) {
        (Need::Depth(a), Need::Depth(b)) => a >= b,
        (Need::Under(x, a), Need::Under(y, b)) => x == y && a >= b,
        _ => false,
    };
    if !met.iter().chain(&*needs).any(|&old| implies(old, new)) {
        needs.retain(|&old| !implies(new, old));
        needs.push(new);
    }
}
