//! Turns the search that a `TEL` makes into branches.
//!
//! With few teleports, each gets its own row of tests, which the optimiser can often decide. That
//! is quadratic, so with many they share one circle of *probes*, which a search goes round with its
//! label on the work stack. A teleport is *fixed* if its label is a constant and its operands cannot
//! fail. A run of fixed teleports needs one switch and not a probe each, and a search that starts
//! in such a run follows a chain of equal labels that is laid at compile time.

use super::lower::expression;
use super::{Command, Program, Teleport, Term, walk};
use crate::ir::{Binary, Builder, Label, Op, Test};
use esojit_runtime::number::value::is_small;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

/// Teleports get their own tests if their number times their total length is at most this.
const INLINE_BUDGET: usize = 600;
/// A longer label is not evaluated at compile time, where a mingle could grow without limit.
const MAX_FOLDED_TERMS: usize = 24;

struct Site<'p> {
    teleport: &'p Teleport,
    fixed_label: Option<i64>,
    /// Where execution goes on when a search ends here.
    after: Label,
    /// Where a search tries this teleport. For a fixed one, the label is known to match.
    probe: Label,
    /// Where a search goes on that started here, or that this teleport did not end.
    onward: Label,
    /// For a fixed teleport, the next one in its run with the same label.
    twin: Option<usize>,
}

pub struct Teleports<'p> {
    sites: Vec<Site<'p>>,
    emitted: usize,
    is_shared: bool,
}

fn can_fail(terms: &[Term]) -> bool {
    terms.iter().any(|term| matches!(term, Term::Mingle(_)))
}

fn fixed_label(Teleport { label, group }: &Teleport) -> Option<i64> {
    let varies = label.iter().any(|term| matches!(term, Term::Accumulator));
    if varies || label.len() > MAX_FOLDED_TERMS || group.as_deref().is_some_and(can_fail) {
        return None;
    }
    walk::evaluate(label, &BigInt::ZERO).ok()?.to_i64().filter(|&label| is_small(label))
}

impl<'p> Teleports<'p> {
    pub fn new(program: &'p Program, builder: &mut Builder) -> Self {
        let site = |command: &'p Command| {
            let Command::Tel(teleport) = command else { return None };
            let [after, probe, onward] = [(); 3].map(|()| builder.label());
            let fixed_label = fixed_label(teleport);
            Some(Site { teleport, fixed_label, after, probe, onward, twin: None })
        };
        let mut sites: Vec<Site<'p>> =
            program.lines.iter().map(|line| &line.command).filter_map(site).collect();
        let length = |Teleport { label, group }: &Teleport| {
            label.len() + group.as_ref().map_or(0, |group| group.len())
        };
        let total: usize = sites.iter().map(|site| length(site.teleport)).sum();
        // Twice round the circle, so that chains wrap at the end of the program.
        let mut nearest = FxHashMap::default();
        for index in (0..sites.len()).rev().cycle().take(2 * sites.len()) {
            match sites[index].fixed_label {
                Some(label) => sites[index].twin = nearest.insert(label, index),
                None => nearest = FxHashMap::default(),
            }
        }
        Teleports { is_shared: sites.len() * total > INLINE_BUDGET, sites, emitted: 0 }
    }

    /// Emits the next `TEL` of the program.
    pub fn emit_next(&mut self, builder: &mut Builder) {
        let site = &self.sites[self.emitted];
        skip_if_abstained(builder, site.teleport, site.after);
        match (self.is_shared, site.fixed_label) {
            (false, _) => self.search_inline(builder),
            (true, Some(label)) => self.follow_chain(builder, site, label),
            (true, None) => {
                expression(builder, &site.teleport.label);
                builder.jump(site.onward);
            }
        }
        builder.bind(site.after);
        self.emitted += 1;
    }

    fn search_inline(&self, builder: &mut Builder) {
        let site = &self.sites[self.emitted];
        if can_fail(&site.teleport.label) {
            expression(builder, &site.teleport.label);
            builder.op(Op::Drop);
        }
        for other in self.sites[self.emitted + 1..].iter().chain(&self.sites[..self.emitted]) {
            let Teleport { label, group } = other.teleport;
            let is_match = site.fixed_label.zip(other.fixed_label).map(|(own, its)| own == its);
            if is_match == Some(false) {
                continue;
            }
            // Labels seldom match, so they are tested first where the order cannot show.
            let keeps_order = can_fail(label) || group.as_deref().is_some_and(can_fail);
            let next = builder.label();
            if keeps_order {
                skip_if_abstained(builder, other.teleport, next);
            }
            if is_match.is_none() {
                expression(builder, &site.teleport.label);
                expression(builder, label);
                builder.op(Op::Binary(Binary::Equal));
                builder.jump_if(Test::Zero, next);
            }
            if !keeps_order {
                skip_if_abstained(builder, other.teleport, next);
            }
            builder.jump(other.after);
            builder.bind(next);
        }
    }

    /// Goes on from a fixed teleport to its twin, or else to the end of its run.
    fn follow_chain(&self, builder: &mut Builder, site: &Site<'_>, label: i64) {
        match site.twin.map(|twin| &self.sites[twin]) {
            Some(twin) if twin.teleport.group.is_none() => builder.jump(twin.after),
            Some(twin) => builder.jump(twin.probe),
            None => {
                builder.push(&label.into());
                builder.jump(site.onward);
            }
        }
    }

    /// Ends the program, and emits the shared probes after it.
    pub fn finish(self, builder: &mut Builder) {
        if !self.is_shared {
            return;
        }
        builder.op(Op::Halt);
        let first = self.sites.iter().position(|site| site.fixed_label.is_none()).unwrap_or(0);
        let circle: Vec<&Site<'_>> =
            self.sites[first..].iter().chain(&self.sites[..first]).collect();
        let start = builder.here();
        for run in circle.chunk_by(|a, b| a.fixed_label.is_some() && b.fixed_label.is_some()) {
            match run[0].fixed_label {
                Some(_) => self.probe_run(builder, run),
                None => probe(builder, run[0]),
            }
            run.iter().for_each(|site| builder.bind(site.onward));
        }
        builder.jump(start);
    }

    fn probe_run(&self, builder: &mut Builder, run: &[&Site<'_>]) {
        let labelled = || run.iter().filter_map(|site| Some((site.fixed_label?, site)));
        let mut firsts = FxHashMap::default();
        for (label, _) in labelled() {
            firsts.insert(label, builder.label());
        }
        let mut cases = Vec::from_iter(firsts.iter().map(|(&label, &found)| (label, found)));
        cases.sort_unstable_by_key(|case| case.0);
        builder.switch(&cases, run[0].onward);
        for (label, site) in labelled() {
            if let Some(found) = firsts.remove(&label) {
                builder.bind(found);
                builder.op(Op::Drop);
            }
            let next = builder.label();
            builder.bind(site.probe);
            skip_if_abstained(builder, site.teleport, next);
            builder.jump(site.after);
            if site.teleport.group.is_some() {
                builder.bind(next);
                self.follow_chain(builder, site, label);
            }
        }
    }
}

fn probe(builder: &mut Builder, site: &Site<'_>) {
    skip_if_abstained(builder, site.teleport, site.onward);
    builder.op(Op::Duplicate);
    expression(builder, &site.teleport.label);
    builder.op(Op::Binary(Binary::Equal));
    builder.jump_if(Test::Zero, site.onward);
    builder.op(Op::Drop);
    builder.jump(site.after);
}

fn skip_if_abstained(builder: &mut Builder, teleport: &Teleport, target: Label) {
    if let Some(group) = &teleport.group {
        expression(builder, group);
        builder.op(Op::Marked);
        builder.jump_if(Test::NotZero, target);
    }
}
