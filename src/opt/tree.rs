//! What the optimiser makes of the code at one label.
//!
//! A tree is a transaction. On its way from the root to a leaf it only reads, computes and checks;
//! the leaf then writes. So whenever a check fails the machine is still as it was at the root, and
//! general code can take over there.

use super::node::{Id, Node, Place, Slot};
use super::range::Range;
use crate::ir::{Op, Pc};

/// Where fast code can be. An operation has one label for each way up that the work stack lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key {
    pub pc: Pc,
    pub is_flipped: bool,
}

#[derive(Debug)]
pub struct Tree {
    pub needs: Vec<Need>,
    pub steps: Vec<Step>,
    pub end: End,
}

/// What must be true of the machine's buffers. If the runtime can make it so, the tree is retried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// The work stack holds this many values.
    Depth(usize),
    /// The stack at this offset stores this many values under its top.
    Under(i32, usize),
    /// This place has room for this many more.
    Room(Place, usize),
    /// The head can move this far, and still have the plan's margin of stacks beyond it.
    Travel(i32),
    /// The ring can turn this far, and still have the plan's margin of values beyond the top.
    Turn(i32),
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Computes a node in a word, which may wrap. `operands` bounds the first two operands.
    Compute { id: Id, node: Node, operands: [Range; 2] },
    /// Multiplies two nodes, and gives up if the product does not fit in a word.
    Multiply { id: Id, factors: [Id; 2] },
    /// Gives up unless a node, which lies in `known`, also lies in `wanted`.
    Check { id: Id, known: Range, wanted: Range },
}

#[derive(Debug)]
pub enum End {
    /// Goes on with the first tree if the node is 1, and with the second if it is 0.
    Fork(Id, Box<[Tree; 2]>),
    Leaf(Box<Leaf>),
    /// Only general code can go on from here.
    GiveUp,
}

#[derive(Clone, Debug)]
pub enum Print {
    Text(Vec<u8>),
    Byte(Id),
    Number(Id),
}

#[derive(Clone, Copy, Debug)]
pub struct Store {
    /// Its depth counts from where the pile ends after it has grown.
    pub slot: Slot,
    pub value: Id,
    /// Whether the value only went round to the other end, which in a ring is no move at all.
    pub is_rotation: bool,
}

/// What compiled code cannot keep in nodes, and so does to the machine itself.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    Exchange(i32, i32),
    ExchangeKeyed(Id),
    Toggle(Id),
    /// Calls the runtime for the operation at `pc`.
    Call {
        op: Op,
        pc: Pc,
    },
}

/// The changes to the machine, in the order in which they are made.
#[derive(Debug)]
pub struct Leaf {
    /// The steps to count, unless there are none. There must be fuel for one more.
    pub fuel: Option<Id>,
    pub growth: Vec<(Place, i32)>,
    pub stores: Vec<Store>,
    pub head: i32,
    /// Which way up the work stack now lies, if that changed.
    pub flip: Option<bool>,
    pub prints: Vec<Print>,
    pub action: Option<Action>,
    /// Slots whose values are at hand after all that, so that the next label need not load them.
    pub held: Vec<(Slot, Id)>,
    pub next: Next,
}

#[derive(Debug)]
pub enum Next {
    /// The action never returns.
    Nowhere,
    Jump(Key),
    /// To the first if the node is 1, else to the second.
    Branch(Id, [Key; 2]),
    /// By the value of the node, with a default.
    Switch(Id, Vec<(i64, Key)>, Key),
}

impl Next {
    pub fn targets(&self) -> Vec<Key> {
        match self {
            Next::Nowhere => Vec::new(),
            Next::Jump(target) => vec![*target],
            Next::Branch(_, targets) => targets.to_vec(),
            Next::Switch(_, cases, other) => cases.iter().map(|it| it.1).chain([*other]).collect(),
        }
    }
}

impl Leaf {
    pub fn growth_of(&self, place: Place) -> i32 {
        self.growth.iter().find(|growth| growth.0 == place).map_or(0, |growth| growth.1)
    }

    /// Whether `slot` is sure to hold after it what it held before.
    pub fn keeps(&self, slot: Slot) -> bool {
        let is_moved = match (slot.place, self.action) {
            (_, Some(Action::Call { .. })) => true,
            (Place::High | Place::Low, _) => {
                (self.growth_of(Place::High), self.growth_of(Place::Low)) != (0, 0)
            }
            (Place::Tape(_), action) => self.head != 0 || action.is_some(),
            (Place::Variable(_), _) => false,
        };
        // On a short stack a store at one end may hit a slot of the other.
        let is_hit = |store: &Store| match (store.slot.place, slot.place) {
            (Place::High, Place::Low) | (Place::Low, Place::High) => true,
            _ => store.slot == slot,
        };
        !is_moved && !self.stores.iter().any(is_hit)
    }

    /// The nodes that must be computed for it.
    pub fn uses(&self) -> impl Iterator<Item = Id> {
        let printed = self.prints.iter().filter_map(|print| match *print {
            Print::Byte(id) | Print::Number(id) => Some(id),
            Print::Text(_) => None,
        });
        let key = match self.action {
            Some(Action::ExchangeKeyed(id) | Action::Toggle(id)) => Some(id),
            _ => None,
        };
        let choice = match self.next {
            Next::Branch(id, _) | Next::Switch(id, ..) => Some(id),
            _ => None,
        };
        self.stores
            .iter()
            .map(|it| it.value)
            .chain(printed)
            .chain(key)
            .chain(choice)
            .chain(self.fuel)
    }
}

impl Tree {
    /// This tree and all below it, parents first.
    pub fn branches(&self) -> Vec<&Tree> {
        let mut all = vec![self];
        let mut index = 0;
        while let Some(tree) = all.get(index) {
            if let End::Fork(_, sides) = &tree.end {
                all.extend(&**sides);
            }
            index += 1;
        }
        all
    }

    pub fn leaves(&self) -> impl Iterator<Item = &Leaf> {
        self.branches().into_iter().filter_map(|tree| match &tree.end {
            End::Leaf(leaf) => Some(&**leaf),
            _ => None,
        })
    }

    /// The slots that it may load.
    pub fn loads(&self) -> impl Iterator<Item = Slot> {
        self.branches().into_iter().flat_map(|tree| &tree.steps).filter_map(|step| match step {
            Step::Compute { node: Node::Load(slot), .. } => Some(*slot),
            _ => None,
        })
    }

    /// About how many instructions it takes.
    pub fn size(&self) -> usize {
        let own = |tree: &&Tree| 4 + 3 * tree.needs.len() + tree.steps.len();
        let leaf =
            |leaf: &Leaf| leaf.stores.len() + 4 * (leaf.prints.len() + leaf.next.targets().len());
        self.branches().iter().map(own).chain(self.leaves().map(leaf)).sum()
    }
}
