//! Which teleports the search from each one has to try.
//!
//! It can pass over one whose label lies in another range, unless evaluating that can fail. It ends
//! at one that has the same label and no group.

use crate::ir::Range;
use crate::lang::revaver2pi::{Teleport, Term, walk};
use esojit_runtime::number::value::is_small;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

/// How many terms all the tests together may hold: a fixed number, and more for each term of the
/// teleports themselves. Looking at a teleport and passing over it counts as a fraction of a term.
const FIXED_BUDGET: usize = 20_000;
const BUDGET_PER_TERM: usize = 16;
const LOOKS_PER_TERM: usize = 64;
/// A longer label is not evaluated at compile time, where a mingle could grow without limit.
const MAX_FOLDED_TERMS: usize = 24;

/// What the source says of a teleport.
pub struct Profile<'p> {
    pub teleport: &'p Teleport,
    labels: Range,
    /// Whether its label or its group can.
    pub can_fail: bool,
}

pub struct Candidate {
    pub index: usize,
    /// Whether its label is sure to match.
    pub has_same_label: bool,
}

/// The range of an expression, and whether it can fail.
fn bound(terms: &[Term]) -> (Range, bool) {
    let is_constant = terms.len() <= MAX_FOLDED_TERMS && !terms.contains(&Term::Accumulator);
    let constant = is_constant.then(|| walk::evaluate(terms, &BigInt::ZERO).ok()).flatten();
    if let Some(constant) = constant {
        return (range_of(&constant), false);
    }
    let (mut ranges, mut can_fail) = (Vec::new(), false);
    for term in terms {
        let mut pop = || ranges.pop().unwrap_or(Range::ANY);
        let range = match term {
            Term::Number(number) => range_of(number),
            Term::Accumulator => Range::ANY,
            Term::Compare => pop().compare(pop()).scale(-1),
            Term::Subtract => pop().scale(-1).add(pop()),
            Term::Nand => pop().and(pop()).scale(-1).shift(-1),
            Term::Absolute => pop().absolute(),
            Term::OddBits | Term::EvenBits => pop().even_bits(),
            Term::Mingle(_) => {
                let (even, odd) = (pop(), pop());
                can_fail |= even.join(odd).min < 0 && even.join(odd).max >= 0;
                odd.mingle(even)
            }
        };
        ranges.push(range);
    }
    (ranges.pop().unwrap_or(Range::ANY), can_fail)
}

fn range_of(number: &BigInt) -> Range {
    let far = if number.is_negative() { i64::MIN } else { i64::MAX };
    Range::just(number.to_i64().unwrap_or(far)).of_words()
}

impl<'p> Profile<'p> {
    pub fn of(teleport: &'p Teleport) -> Self {
        let (labels, label_can_fail) = bound(&teleport.label);
        let group_can_fail = teleport.group.as_deref().map(bound).is_some_and(|(_, fails)| fails);
        Profile { teleport, labels, can_fail: label_can_fail || group_can_fail }
    }

    pub fn fixed_label(&self) -> Option<i64> {
        self.labels.constant().filter(|&label| is_small(label) && !self.can_fail)
    }

    fn terms(&self) -> usize {
        self.teleport.label.len() + self.teleport.group.as_ref().map_or(0, |group| group.len())
    }
}

/// The items of a sorted list that follow `index`, wrapping at its end.
fn after(indices: &[usize], index: usize) -> impl Iterator<Item = usize> {
    let (earlier, later) = indices.split_at(indices.partition_point(|&it| it <= index));
    later.iter().chain(earlier).copied().filter(move |&it| it != index)
}

/// The candidates of each teleport in the order of its search, unless there are too many.
pub fn find(profiles: &[Profile<'_>]) -> Option<Vec<Vec<Candidate>>> {
    let (mut by_label, mut computed) = (FxHashMap::<i64, Vec<usize>>::default(), Vec::new());
    for (index, profile) in profiles.iter().enumerate() {
        profile
            .fixed_label()
            .map_or(&mut computed, |it| by_label.entry(it).or_default())
            .push(index);
    }
    let all: Vec<usize> = (0..profiles.len()).collect();
    let terms: usize = profiles.iter().map(Profile::terms).sum();
    let mut budget = LOOKS_PER_TERM * (FIXED_BUDGET + BUDGET_PER_TERM * terms);
    let search = |(index, own): (usize, &Profile<'_>)| {
        // A fixed label need not look at the other fixed labels.
        let lists = own.fixed_label().map_or([&all[..], &[]], |it| [&by_label[&it], &computed]);
        let [mut first, mut second] = lists.map(|list| after(list, index).peekable());
        let distance =
            |other: Option<&usize>| other.map_or(usize::MAX, |it| it.wrapping_sub(index + 1));
        let mut candidates = Vec::new();
        loop {
            let is_first =
                second.peek().is_none() || distance(first.peek()) < distance(second.peek());
            let Some(next) = (if is_first { first.next() } else { second.next() }) else { break };
            let other = &profiles[next];
            budget = budget.checked_sub(1)?;
            if own.labels.meet(other.labels).is_empty() && !other.can_fail {
                continue;
            }
            budget = budget.checked_sub(LOOKS_PER_TERM * (own.terms() + other.terms()))?;
            let has_same_label = own.teleport.label == other.teleport.label
                || own.fixed_label().is_some_and(|label| other.fixed_label() == Some(label));
            candidates.push(Candidate { index: next, has_same_label });
            if has_same_label && other.teleport.group.is_none() {
                break;
            }
        }
        Some(candidates)
    };
    profiles.iter().enumerate().map(search).collect()
}
