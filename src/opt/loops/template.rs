//! Summarises a loop once for all the places where the same operations occur.
//!
//! A generated program repeats a few idioms thousands of times. A *template* is the summary of one on a
//! work stack of which nothing is known, so it holds anywhere. Filling it in makes only the nodes of the
//! result, where a summary runs the loop's operations and analyses them.
//!
//! A summary in place knows more, and may so need no guard, no peeled trip or no test of a product. Any of
//! those can cost the loop around it a formula, so a template is only used where it has none.

use super::{Jump, Summariser, Summary, entering};
use crate::ir::{Op, Pc, Range, Test};
use crate::opt::context::{Context, Remarks};
use crate::opt::passes::Pass;
use crate::opt::plan::facts::Facts;
use crate::opt::symbolic::{Cell, Executor, State, Style};
use crate::opt::value::{BinaryOp, Graph, Id, Node, Place, Slot};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// What a loop does if the top is not 0. An [`Id`] in it is an index into `nodes`, and the top is `High`.
struct Template {
    nodes: Vec<(Node, Range)>,
    /// The deepest slots that it touches.
    reach: Vec<Slot>,
    /// The ranges that it takes slots to lie in.
    premises: Vec<(Slot, Range)>,
    changes: Vec<(Slot, Id)>,
    steps: Id,
    /// Whether it is wrong for a top of 0, where the loop is skipped.
    needs_choice: bool,
    has_peeled: bool,
    has_closed_loop: bool,
    /// By how far each header lies from the first.
    remarks: Vec<(Pc, Remarks)>,
}

/// All the loops that have the same operations.
#[derive(Default)]
struct Idiom {
    /// Whether one has been summarised in place. Most that have not never will be.
    is_proven: std::cell::Cell<bool>,
    template: OnceCell<Option<Template>>,
}

#[derive(Default)]
pub struct Templates {
    by_ops: RefCell<FxHashMap<Vec<Op>, Rc<Idiom>>>,
    by_header: RefCell<FxHashMap<Pc, Rc<Idiom>>>,
}

impl Templates {
    /// Notes that the loop at `header` has been summarised in place.
    pub(super) fn note_summary(&self, context: &Context<'_>, header: Pc) {
        if let Some(idiom) = self.idiom(context, header) {
            idiom.is_proven.set(true);
        }
    }

    fn idiom(&self, context: &Context<'_>, header: Pc) -> Option<Rc<Idiom>> {
        let Context { program, loops, .. } = context;
        (!program.work_is_scratch && context.allows(Pass::Templates).is_ok()).then_some(())?;
        if let Some(idiom) = self.by_header.borrow().get(&header) {
            return Some(Rc::clone(idiom));
        }
        let end =
            loops.end(header).filter(|_| header > 0 && loops.opens_while(program, header - 1))?;
        let relative = |&op: &Op| match op {
            Op::Jump(target) => Op::Jump(target.wrapping_sub(header)),
            Op::JumpIf(test, target) => Op::JumpIf(test, target.wrapping_sub(header)),
            op => op,
        };
        let ops = program.ops[header as usize..=end as usize].iter().map(relative).collect();
        let idiom = Rc::clone(self.by_ops.borrow_mut().entry(ops).or_default());
        self.by_header.borrow_mut().insert(header, Rc::clone(&idiom));
        Some(idiom)
    }
}

fn is_linear(graph: &Graph, id: Id) -> bool {
    match *graph.node(id) {
        Node::Constant(_) | Node::Load(_) | Node::Sum(_) => true,
        Node::Binary(BinaryOp::Modulo, _, by) => graph.value(by).is_some(),
        _ => false,
    }
}

impl Template {
    fn new(context: &Context<'_>, header: Pc) -> Option<Template> {
        // What is refused here may still be summarised where more is known.
        let (apart, facts) = (context.without(Pass::Templates), Facts::unknown(Range::ANY));
        let mut executor = Executor::new(&apart, &facts, Style::Words);
        let mut before = executor.start(false, None);
        let value = executor.peek(&mut before).ok()?;
        let (bit, target) = (executor.graph.test(Test::Zero, value), apart.loops.end(header)? + 1);
        let entered = entering(&executor.graph, &before, bit, false);
        let mut summariser = Summariser { nesting: 1, ..Summariser::new(&mut executor) };
        let closed =
            summariser.close_entered(&entered, Jump { pc: header - 1, target, value, bit });
        let has_peeled = summariser.has_peeled;
        context.spend_as(&apart);
        let (Summary { state: mut after, guards }, needs_choice) = closed.ok()?;
        guards.is_empty().then_some(())?;
        executor.align(&mut before, &mut after).ok()?;

        let is_work = |place: Place| matches!(place, Place::High | Place::Low);
        after.windows.iter().all(|window| is_work(window.place)).then_some(())?;
        let deepest =
            |place: Place, pulled: usize| Some(Slot { place, depth: pulled.checked_sub(1)? });
        let graph = &executor.graph;
        let premises = executor.schedule.premises.iter().map(|it| match *graph.node(it.id) {
            Node::Load(slot) => Some((slot, it.range)),
            _ => None,
        });
        let changes =
            Vec::from_iter(before.differences(&after).into_iter().filter_map(|(cell, _, id)| {
                if let Cell::Slot(slot) = cell { Some((slot, id)) } else { None }
            }));
        let used = graph.used_by(changes.iter().map(|&(_, id)| id).chain([after.steps]));
        let is_cheap = |&id: &Id| {
            is_linear(graph, id)
                || matches!(
                    graph.node(id),
                    Node::Select(..)
                        | Node::Binary(BinaryOp::Equal | BinaryOp::Less | BinaryOp::And, ..)
                )
        };
        used.iter().all(is_cheap).then_some(())?;
        let index = |id: Id| Id(used.partition_point(|&other| other < id) as u32);
        let node = |&id: &Id| (graph.node(id).clone().map_operands(index), graph.range(id));
        Some(Template {
            nodes: used.iter().map(node).collect(),
            reach: after.windows.iter().filter_map(|it| deepest(it.place, it.pulled)).collect(),
            premises: premises.collect::<Option<_>>()?,
            changes: changes.iter().map(|&(slot, id)| (slot, index(id))).collect(),
            steps: index(after.steps),
            needs_choice,
            has_peeled,
            has_closed_loop: apart.has_closed_loop.get(),
            remarks: apart.remarks.take().into_iter().map(|(pc, it)| (pc - header, it)).collect(),
        })
    }

    /// The summary of the loop from `state`, if that fits.
    fn fill_in(&self, executor: &mut Executor<'_>, mut state: State) -> Option<Summary> {
        let (top, bottom, start) = (state.top(), state.bottom(), executor.graph.moment());
        let end = |place: Place| if place == Place::High { top } else { bottom };
        let cell = |Slot { place, depth }: Slot| Cell::Slot(Slot { place: end(place), depth });
        for &Slot { place, depth } in &self.reach {
            executor.peek_at(&mut state, end(place), depth).ok()?;
        }
        for &(slot, range) in &self.premises {
            let id = *state.cell(cell(slot));
            if !executor.graph.range(id).is_within(range) {
                // A summary in place would guard nothing else either.
                matches!(executor.graph.node(id), Node::Load(_)).then_some(())?;
                executor.compute_within(id, range).ok()?;
            }
        }
        let (graph, mut ids) = (&mut executor.graph, SmallVec::<[Id; 32]>::new());
        for (node, range) in &self.nodes {
            let id = match *node {
                Node::Load(slot) => *state.cell(cell(slot)),
                _ => graph.remake(node, |Id(index)| ids[index as usize])?,
            };
            graph.narrow(id, *range);
            ids.push(id);
        }
        let made = |Id(index): Id| ids[index as usize];
        self.changes.iter().for_each(|&(slot, id)| *state.cell(cell(slot)) = made(id));
        state.steps = graph.plus(state.steps, made(self.steps));
        let is_plain = !self.has_peeled
            || graph
                .reachable(state.cells(), |id| start.precedes(id))
                .all(|id| is_linear(graph, id));
        is_plain.then_some(Summary::of(state))
    }
}

impl Summariser<'_, '_> {
    /// The state after the loop at `header`, and whether that is only right if the top is not 0.
    pub(super) fn close_by_template(
        &mut self,
        start: &State,
        header: Pc,
    ) -> Option<(Summary, bool)> {
        let (context, moment) = (self.executor.context, self.executor.moment());
        let idiom = context.templates.idiom(context, header)?;
        (!start.is_whole && idiom.is_proven.get()).then_some(())?;
        let template = idiom.template.get_or_init(|| Template::new(context, header)).as_ref()?;
        template.nodes.iter().for_each(|_| context.spend());
        let Some(closed) = template.fill_in(self.executor, start.clone()) else {
            self.executor.rewind(moment);
            return None;
        };
        for &(offset, remarks) in &template.remarks {
            context.remark(header + offset, |it| {
                *it = Remarks { acceleration: it.acceleration, ..remarks }
            });
        }
        context.has_closed_loop.set(context.has_closed_loop.get() || template.has_closed_loop);
        Some((closed, template.needs_choice))
    }
}

#[cfg(test)]
mod tests {
    use crate::ir::{Loops, Mode};
    use crate::lang::{Dialect, Language};
    use crate::opt::context::Context;
    use crate::opt::fixpoint;
    use crate::opt::passes::{Pass, Passes};
    use esojit_runtime::dispatch::Variant;

    #[test]
    fn a_repeated_nest_is_run_only_a_few_times() {
        let inner = format!("if 1 sub 256 mod cycle {}rcycle fi", "1 add 256 mod ".repeat(9));
        let nest = format!("input 256 mod if 1 sub 256 mod cycle pop 5 {inner} rcycle fi ");
        let source = format!("input if 0 swap 1 sub fi {}", nest.repeat(50));
        let parsed = Language::SuperStack.parse(source.as_bytes(), &Dialect::default());
        let program = parsed.ok().unwrap().syntax.lower(Mode::default());
        let (loops, all) = (Loops::find(&program), Passes::default());
        let [with, without] = [all, all.except(Pass::Templates)].map(|passes| {
            let context = Context::new(&program, &loops, Variant::Speculative, passes);
            let labels = fixpoint::solve(&context, None, None).unwrap();
            (context.work_done(), labels.len())
        });
        assert_eq!(with.1, without.1);
        assert!(with.0 * 2 < without.0, "{with:?} {without:?}");
    }
}
