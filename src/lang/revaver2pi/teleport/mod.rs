//! Turns the search that a `TEL` makes into branches.
//!
//! Where it is affordable, each teleport gets its own row of tests, for just the others that it can
//! match: see `candidates`. That can be quadratic, and then they share one circle of *probes*, which a
//! search goes round with its label on the work stack. A teleport is *fixed* if its label is a
//! constant and its operands cannot fail. A run of fixed teleports needs one switch and not a probe
//! each, and a search that starts in such a run follows a chain of equal labels that is laid at
//! compile time.

mod candidates;

use super::lower::expression;
use super::{Command, Program, Teleport};
use crate::ir::{Binary, Builder, Label, Op, Test};
use candidates::{Candidate, Profile};
use rustc_hash::FxHashMap;

/// Fewer fixed labels than this are tested one by one, which the optimiser can often decide.
/// With no switch at all, `rv-large` takes 1.2 times as long.
const MIN_CASES: usize = 4;

struct Site<'p> {
    teleport: &'p Teleport,
    fixed_label: Option<i64>,
    can_fail: bool,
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
    /// For each teleport, those that its search tries. Without them, the probes are shared.
    candidates: Option<Vec<Vec<Candidate>>>,
}

impl<'p> Teleports<'p> {
    pub fn new(program: &'p Program, builder: &mut Builder) -> Self {
        let teleports = program.lines.iter().filter_map(|line| match &line.command {
            Command::Tel(teleport) => Some(teleport),
            _ => None,
        });
        let profiles: Vec<Profile<'p>> = teleports.map(Profile::of).collect();
        let site = |profile: &Profile<'p>| {
            let [after, probe, onward] = [(); 3].map(|()| builder.label());
            let (fixed_label, can_fail) = (profile.fixed_label(), profile.can_fail);
            Site {
                teleport: profile.teleport,
                fixed_label,
                can_fail,
                after,
                probe,
                onward,
                twin: None,
            }
        };
        let mut sites: Vec<Site<'p>> = profiles.iter().map(site).collect();
        // Twice round the circle, so that chains wrap at the end of the program.
        let mut nearest = FxHashMap::default();
        for index in (0..sites.len()).rev().cycle().take(2 * sites.len()) {
            match sites[index].fixed_label {
                Some(label) => sites[index].twin = nearest.insert(label, index),
                None => nearest = FxHashMap::default(),
            }
        }
        Teleports { candidates: candidates::find(&profiles), sites, emitted: 0 }
    }

    /// Emits the next `TEL` of the program.
    pub fn emit_next(&mut self, builder: &mut Builder) {
        let site = &self.sites[self.emitted];
        skip_if_abstained(builder, site.teleport, site.after);
        match (&self.candidates, site.fixed_label) {
            (Some(candidates), _) => self.search_inline(builder, site, &candidates[self.emitted]),
            (None, Some(label)) => self.follow_chain(builder, site, label),
            (None, None) => {
                expression(builder, &site.teleport.label);
                builder.jump(site.onward);
            }
        }
        builder.bind(site.after);
        self.emitted += 1;
    }

    fn search_inline(&self, builder: &mut Builder, site: &Site<'_>, candidates: &[Candidate]) {
        if site.can_fail {
            expression(builder, &site.teleport.label);
            builder.op(Op::Drop);
        }
        let case = |candidate: &Candidate| {
            let other = &self.sites[candidate.index];
            let is_plain = other.teleport.group.is_none() && !candidate.has_same_label;
            other.fixed_label.filter(|_| is_plain).map(|label| (label, other.after))
        };
        for run in candidates.chunk_by(|a, b| case(a).and(case(b)).is_some()) {
            if run.len() < MIN_CASES {
                run.iter().for_each(|candidate| self.try_candidate(builder, site, candidate));
                continue;
            }
            let mut cases: Vec<(i64, Label)> = run.iter().filter_map(case).collect();
            cases.sort_by_key(|&(label, _)| label);
            cases.dedup_by_key(|&mut (label, _)| label);
            let next = builder.label();
            builder.switch_on(&cases, next, |builder| expression(builder, &site.teleport.label));
            builder.bind(next);
        }
    }

    fn try_candidate(&self, builder: &mut Builder, site: &Site<'_>, candidate: &Candidate) {
        let (other, next) = (&self.sites[candidate.index], builder.label());
        // Labels seldom match, so they are tested first where the order cannot show.
        if other.can_fail {
            skip_if_abstained(builder, other.teleport, next);
        }
        if !candidate.has_same_label {
            expression(builder, &site.teleport.label);
            expression(builder, &other.teleport.label);
            builder.op(Op::Binary(Binary::Equal));
            builder.jump_if(Test::Zero, next);
        }
        if !other.can_fail {
            skip_if_abstained(builder, other.teleport, next);
        }
        builder.jump(other.after);
        builder.bind(next);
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
        if self.candidates.is_some() {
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
        cases.sort_unstable_by_key(|&(label, _)| label);
        builder.switch_on(&cases, run[0].onward, |builder| builder.op(Op::Duplicate));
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
