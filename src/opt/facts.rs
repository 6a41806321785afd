//! What is known about the machine whenever control reaches a label.

use super::node::{Place, Slot};
use super::range::Range;
use esojit_runtime::assumption::{Assumption, Subject};
use std::collections::BTreeMap;

/// How many values are listed at each end of the work stack, and on each stack of the tape.
const LISTED_WORK: usize = 16;
const LISTED_TAPE: usize = 4;
const LISTED_VARIABLES: usize = 16;
/// How far from the head stacks are told apart.
const LISTED_OFFSET: i32 = 32;

/// One stack of the tape: its first values from the top, and all the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub listed: Vec<Range>,
    pub rest: Range,
}

impl Column {
    pub fn all(rest: Range) -> Column {
        Column { listed: Vec::new(), rest }
    }

    pub fn get(&self, depth: usize) -> Range {
        self.listed.get(depth).copied().unwrap_or(self.rest)
    }

    pub fn hull(&self) -> Range {
        hull(self.rest, &self.listed)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    /// What any value lies in: [`Range::SMALL`] if no number is on the heap, else [`Range::ANY`].
    pub ambient: Range,
    /// The depth of the work stack.
    pub depth: Range,
    /// Its first values from the high end and from the low end. These exist, and may overlap.
    pub ends: [Vec<Range>; 2],
    /// Its other values.
    pub middle: Range,
    pub tape: BTreeMap<i32, Column>,
    /// Every value of the stacks that `tape` does not list.
    pub far: Range,
    pub variables: BTreeMap<u32, Range>,
}

fn hull(start: Range, ranges: &[Range]) -> Range {
    ranges.iter().copied().fold(start, Range::join)
}

/// The index in [`Facts::ends`] of an end of the work stack.
pub fn end_index(place: Place) -> usize {
    usize::from(place == Place::Low)
}

impl Facts {
    /// The machine before the first operation.
    pub fn at_start() -> Facts {
        let (depth, middle, far) = (Range::ZERO, Range::EMPTY, Range::ZERO);
        Facts { depth, middle, far, ..Facts::unknown(Range::SMALL) }
    }

    pub fn unknown(ambient: Range) -> Facts {
        let (ends, tape, variables) = Default::default();
        let depth = Range::NATURAL;
        Facts { ambient, depth, ends, middle: ambient, tape, far: ambient, variables }
    }

    /// The depth of the work stack, if it is known and small enough to list every value.
    pub fn whole_depth(&self) -> Option<usize> {
        self.depth.constant().map(|depth| depth as usize).filter(|&depth| depth <= LISTED_WORK)
    }

    pub fn column(&self, offset: i32) -> Column {
        self.tape.get(&offset).cloned().unwrap_or(Column::all(self.far))
    }

    pub fn range(&self, Slot { place, depth }: Slot) -> Range {
        match place {
            Place::Tape(offset) => self.tape.get(&offset).map_or(self.far, |it| it.get(depth)),
            Place::Variable(index) => self.variables.get(&index).copied().unwrap_or(self.ambient),
            Place::High | Place::Low => {
                let (near, far) = (&self.ends[end_index(place)], &self.ends[1 - end_index(place)]);
                if let Some(&range) = near.get(depth) {
                    return range;
                }
                // On a short stack this slot is one that the other end lists.
                let from_far = self.depth.shift(-1 - depth as i64);
                let aliases = (0..).zip(far).filter(|&(index, _)| from_far.contains(index));
                let unlisted =
                    if from_far.max < far.len() as i64 { Range::EMPTY } else { self.middle };
                let range = aliases.fold(unlisted, |all, (_, &range)| all.join(range));
                if range.is_empty() { self.ambient } else { range }
            }
        }
    }

    /// Forgets the depth and the order of the work stack, which may also have gained `added`.
    pub fn shuffle_work(&mut self, added: Range) {
        let [high, low] = std::mem::take(&mut self.ends);
        self.middle = hull(hull(self.middle.join(added), &high), &low);
        self.depth = Range::NATURAL;
    }

    /// Drops what is too much to carry, and what says nothing.
    pub fn trim(&mut self) {
        for end in &mut self.ends {
            self.middle = hull(self.middle, end.get(LISTED_WORK..).unwrap_or_default());
            end.truncate(LISTED_WORK);
        }
        for end in &mut self.ends {
            while end.pop_if(|last| *last == self.middle).is_some() {}
        }
        for (offset, column) in &mut self.tape {
            column.rest = hull(column.rest, column.listed.get(LISTED_TAPE..).unwrap_or_default());
            column.listed.truncate(LISTED_TAPE);
            while column.listed.pop_if(|last| *last == column.rest).is_some() {}
            if offset.abs() > LISTED_OFFSET {
                self.far = self.far.join(column.hull());
            }
        }
        let far = Column::all(self.far);
        self.tape.retain(|offset, column| offset.abs() <= LISTED_OFFSET && *column != far);
        self.variables.retain(|_, range| *range != self.ambient);
        while self.variables.len() > LISTED_VARIABLES {
            self.variables.pop_last();
        }
    }

    /// Facts that hold wherever `self` or `other` do. `combine` gives a range that holds two.
    pub fn merge(&self, other: &Facts, combine: fn(Range, Range) -> Range) -> Facts {
        let mut merged = Facts::unknown(self.ambient);
        merged.depth = combine(self.depth, other.depth).meet(Range::NATURAL);
        let mut middles = [self.middle, other.middle];
        for (index, place) in [Place::High, Place::Low].into_iter().enumerate() {
            let longer = self.ends[index].len().max(other.ends[index].len());
            let len = longer.min(merged.depth.min as usize);
            let slots = (0..len).map(|depth| Slot { place, depth });
            merged.ends[index] = slots.map(|at| combine(self.range(at), other.range(at))).collect();
            for (middle, side) in middles.iter_mut().zip([self, other]) {
                *middle = hull(*middle, side.ends[index].get(len..).unwrap_or_default());
            }
        }
        merged.middle = combine(middles[0], middles[1]);
        merged.far = combine(self.far, other.far);
        for &offset in self.tape.keys().chain(other.tape.keys()) {
            merged.tape.entry(offset).or_insert_with(|| {
                let (own, its) = (self.column(offset), other.column(offset));
                let depths = 0..own.listed.len().max(its.listed.len());
                let listed = depths.map(|depth| combine(own.get(depth), its.get(depth))).collect();
                Column { listed, rest: combine(own.rest, its.rest) }
            });
        }
        let shared = self.variables.iter().filter_map(|(index, &range)| {
            Some((*index, combine(range, *other.variables.get(index)?)))
        });
        merged.variables = shared.collect();
        merged.trim();
        merged
    }

    /// What must be checked to enter code that relies on these facts.
    pub fn assumptions(&self, is_flipped: bool) -> Vec<Assumption> {
        let mut all = Vec::new();
        let mut assume = |subject: Subject, place: i64, depth: usize, range: Range| {
            let is_bound = !matches!(subject, Subject::Everything | Subject::TapeRest);
            if !(is_bound && self.ambient.is_within(range)) {
                let Range { min, max } = range;
                all.push(Assumption { subject, place, depth: depth as i64, min, max });
            }
        };
        if self.ambient == Range::SMALL {
            assume(Subject::Everything, 0, 0, self.ambient);
        }
        assume(Subject::Depth, 0, 0, self.depth);
        assume(Subject::Flipped, 0, 0, Range::just(is_flipped.into()));
        for (end, subject) in self.ends.iter().zip([Subject::High, Subject::Low]) {
            end.iter().enumerate().for_each(|(depth, &range)| assume(subject, 0, depth, range));
        }
        for (&index, &range) in &self.variables {
            assume(Subject::Variable, index.into(), 0, range);
        }
        for (&offset, column) in &self.tape {
            for (depth, &range) in column.listed.iter().enumerate() {
                assume(Subject::Tape, offset.into(), depth, range);
            }
            assume(Subject::TapeRest, offset.into(), column.listed.len(), column.rest);
        }
        assume(Subject::Middle, self.ends[1].len() as i64, self.ends[0].len(), self.middle);
        assume(Subject::FarStacks, 0, 0, self.far);
        all
    }
}
