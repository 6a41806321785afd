//! The machine at compile time: the few values at each open end that traced code has touched.

use super::facts::Facts;
use super::graph::Graph;
use super::node::{Id, Node, Place, Slot};
use super::range::Range;
use super::tree::Print;
use esojit_runtime::store::{stack, tape};
use smallvec::SmallVec;

/// How far one tree may reach along the tape. The runtime's slack covers a move and a reach.
pub const MAX_OFFSET: i32 = tape::SLACK as i32 / 2;
/// How far it may reach into an end of the work stack, and how much it may add there.
const MAX_WORK_REACH: usize = 160;
const MAX_PILES: usize = 64;

/// The first `pulled` values of a place have been replaced by `cells`, which are deepest first.
#[derive(Clone, Debug, Default)]
pub struct Pile {
    pub pulled: usize,
    pub cells: SmallVec<[Id; 6]>,
}

impl Pile {
    /// How many values it has gained.
    pub fn growth(&self) -> i32 {
        self.cells.len() as i32 - self.pulled as i32
    }
}

#[derive(Clone, Debug)]
pub struct State {
    /// In the order of their places. Tape offsets are from where the head started.
    pub piles: Vec<(Place, Pile)>,
    pub head: i32,
    pub is_flipped: bool,
    /// Whether the top pile holds the whole work stack, so that its two ends can meet.
    pub is_whole: bool,
    /// The count of steps taken.
    pub steps: Id,
    pub prints: Vec<Print>,
    /// Checks that code under a condition needs, which wait for that condition to be merged.
    pub requirements: Vec<(Id, Range)>,
    /// The outcomes of the tests that lead into such code.
    pub given: SmallVec<[(Id, bool); 4]>,
}

/// Where the values that a state pulls come from.
pub struct Origin<'a> {
    pub graph: Graph,
    pub facts: &'a Facts,
}

impl Origin<'_> {
    /// What `slot` held at the start.
    pub fn load(&mut self, slot: Slot) -> Id {
        self.graph.bounded(Node::Load(slot), self.facts.range(slot))
    }
}

impl State {
    pub fn new(origin: &mut Origin<'_>, is_flipped: bool) -> State {
        let (piles, prints, requirements, given) = Default::default();
        let steps = origin.graph.constant(0);
        let mut state = State {
            piles,
            head: 0,
            is_flipped,
            is_whole: false,
            steps,
            prints,
            requirements,
            given,
        };
        if let Some(depth) = origin.facts.whole_depth() {
            state.pull(origin, state.top(), depth);
            state.is_whole = true;
        }
        state
    }

    pub fn top(&self) -> Place {
        if self.is_flipped { Place::Low } else { Place::High }
    }

    pub fn bottom(&self) -> Place {
        if self.is_flipped { Place::High } else { Place::Low }
    }

    pub fn get(&self, place: Place) -> Option<&Pile> {
        self.piles.iter().find(|pile| pile.0 == place).map(|pile| &pile.1)
    }

    pub fn pile(&mut self, place: Place) -> &mut Pile {
        let index =
            self.piles.binary_search_by_key(&place, |pile| pile.0).unwrap_or_else(|index| {
                self.piles.insert(index, (place, Pile::default()));
                index
            });
        &mut self.piles[index].1
    }

    /// How deep the work stack must have been for the values pulled from its ends to be distinct.
    pub fn needed_depth(&self) -> usize {
        [Place::High, Place::Low].iter().filter_map(|&end| self.get(end)).map(|it| it.pulled).sum()
    }

    /// Pulls values until `place` has given `pulled` in all.
    pub fn pull(&mut self, origin: &mut Origin<'_>, place: Place, pulled: usize) {
        let pile = self.pile(place);
        let deeper = (pile.pulled..pulled).rev().map(|depth| origin.load(Slot { place, depth }));
        pile.cells.insert_many(0, deeper);
        pile.pulled = pile.pulled.max(pulled);
    }

    /// The cells of `place`, at least `count` of them and with room for `added` more, unless that
    /// is more than one tree can handle or than the stack can hold.
    pub fn reach(
        &mut self,
        origin: &mut Origin<'_>,
        place: Place,
        count: usize,
        added: usize,
    ) -> Option<&mut SmallVec<[Id; 6]>> {
        let (pulled, len) = self.get(place).map_or((0, 0), |pile| (pile.pulled, pile.cells.len()));
        let missing = count.saturating_sub(len);
        let extent = (pulled + missing).max((len + added).saturating_sub(pulled));
        let is_possible = match place {
            Place::Tape(offset) => offset.abs() <= MAX_OFFSET && extent < stack::SLACK,
            Place::Variable(_) => self.piles.len() < MAX_PILES,
            Place::High | Place::Low => {
                let exists = || (self.needed_depth() + missing) as i64 <= origin.facts.depth.max;
                extent <= MAX_WORK_REACH && (missing == 0 || exists())
            }
        };
        if !is_possible {
            return None;
        }
        if missing > 0 {
            self.pull(origin, place, pulled + missing);
        }
        Some(&mut self.pile(place).cells)
    }

    /// Makes two states that grew from one pull the same values, and says whether their piles
    /// then match cell for cell.
    pub fn align(&mut self, other: &mut State, origin: &mut Origin<'_>) -> bool {
        other.piles.iter().for_each(|(place, pile)| self.pull(origin, *place, pile.pulled));
        self.piles.iter().for_each(|(place, pile)| other.pull(origin, *place, pile.pulled));
        let mut pairs = self.piles.iter().zip(&other.piles);
        (self.head, self.is_flipped) == (other.head, other.is_flipped)
            && pairs.all(|(own, its)| own.1.growth() == its.1.growth())
    }

    /// Every value that the state holds, the count of steps included.
    pub fn cells(&self) -> impl Iterator<Item = Id> {
        self.piles.iter().flat_map(|pile| &pile.1.cells).copied().chain([self.steps])
    }

    pub fn cells_mut(&mut self) -> impl Iterator<Item = &mut Id> {
        self.piles.iter_mut().flat_map(|pile| &mut pile.1.cells).chain([&mut self.steps])
    }
}
