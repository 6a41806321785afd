//! Fast code: a block for each label of a region, and the trees that hang from them.
//!
//! Memory is always up to date between trees, so registers are only a cache of it. That is why a
//! failed check, a request and a jump to another function are each just a return.

use super::emitter::{Argument, Emitter};
use super::value::Path;
use crate::opt::node::{Place, Slot};
use crate::opt::tree::{Action, End, Key, Need, Tree};
use crate::opt::{Label, Plan};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value, types};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::layout;
use esojit_runtime::support::Request;

pub const WORD: i32 = 8;

/// The function being built, and the label in it.
pub struct Region<'e, 'a, 'f> {
    pub emitter: &'e mut Emitter<'a, 'f>,
    pub plan: &'e Plan,
    pub label: &'e Label,
    index: usize,
    labels: std::ops::Range<usize>,
    first_entry: u32,
    /// For each label, its block and the fields of the machine that arrive there in registers.
    blocks: Vec<(Block, Vec<i32>)>,
}

pub fn emit(emitter: &mut Emitter<'_, '_>, plan: &Plan, region: usize, first_entry: u32) {
    let labels = plan.regions[region].clone();
    let block = |label: &Label| {
        let (block, fields) = (emitter.create_block(), fields_used(label));
        for _ in 0..fields.len() + label.registers.len() {
            emitter.append_block_param(block, types::I64);
        }
        (block, fields)
    };
    let blocks = plan.labels[labels.clone()].iter().map(block).collect();
    let (index, label) = (labels.start, &plan.labels[labels.start]);
    let mut region = Region { emitter, plan, label, index, labels, first_entry, blocks };
    region.emit_entries();
    region.labels.clone().for_each(|index| region.emit_label(index));
}

/// The fields of the machine that a label's tree works through.
fn fields_used(label: &Label) -> Vec<i32> {
    let tree = &label.tree;
    let written = tree.leaves().flat_map(|leaf| {
        let stored = leaf.stores.iter().map(|store| store.slot.place);
        let moves_head = leaf.head != 0 || matches!(leaf.action, Some(Action::ExchangeKeyed(_)));
        stored.chain(leaf.growth.iter().map(|it| it.0)).chain(moves_head.then_some(Place::Tape(0)))
    });
    let field = |place: Place| match place {
        Place::Low if !label.is_ring => layout::WORK_LOW,
        Place::High | Place::Low => layout::WORK_HIGH,
        Place::Tape(_) => layout::TAPE_HEAD,
        Place::Variable(_) => layout::VARIABLES,
    };
    let mut fields: Vec<i32> =
        tree.loads().map(|slot| slot.place).chain(written).map(field).collect();
    fields.extend(tree.leaves().any(|leaf| leaf.fuel.is_some()).then_some(layout::FUEL));
    fields.sort_unstable();
    fields.dedup();
    fields
}

impl Region<'_, '_, '_> {
    fn emit_entries(&mut self) {
        let entries = self.labels.clone().filter(|&index| self.plan.labels[index].is_entry);
        let entries: Vec<(usize, Block)> =
            entries.map(|it| (it, self.emitter.cold_block())).collect();
        let mut table = vec![entries[0].1; self.labels.len()];
        entries.iter().for_each(|&(index, block)| table[index - self.labels.start] = block);
        self.emitter.dispatch(self.first_entry + self.labels.start as u32, &table);
        for (index, block) in entries {
            self.label = &self.plan.labels[index];
            self.emitter.switch_to_block(block);
            self.jump_within(&mut Path::default(), index);
        }
    }

    fn emit_label(&mut self, index: usize) {
        (self.index, self.label) = (index, &self.plan.labels[index]);
        let (block, fields) = &self.blocks[index - self.labels.start];
        self.emitter.switch_to_block(*block);
        self.emitter.locate(self.label.key.pc);
        let mut arriving = self.emitter.block_params(*block).iter().copied();
        let mut path = Path::default();
        path.fields.extend(fields.iter().copied().zip(&mut arriving));
        path.slots.extend(self.label.registers.iter().copied().zip(arriving));
        self.emit_tree(path, &self.label.tree);
    }

    fn emit_tree(&mut self, mut path: Path, tree: &Tree) {
        tree.needs.iter().for_each(|&need| self.ensure(&mut path, need));
        tree.steps.iter().for_each(|step| self.emit_step(&mut path, step));
        match &tree.end {
            End::Fork(bit, sides) => {
                let blocks = [(); 2].map(|()| self.emitter.create_block());
                self.branch(&path, *bit, blocks);
                for (block, side) in blocks.into_iter().zip(&**sides) {
                    self.emitter.switch_to_block(block);
                    self.emit_tree(path.clone(), side);
                }
            }
            End::Leaf(leaf) => self.emit_leaf(path, leaf),
            End::GiveUp => {
                let give_up = self.give_up();
                self.emitter.ins().jump(give_up, &[]);
            }
        }
    }

    /// The block that hands the current tree to general code.
    pub fn give_up(&mut self) -> Block {
        self.emitter.exit(Exit::General(self.label.key.pc))
    }

    /// The block that makes a request and starts the current tree again.
    pub fn retry(&mut self, request: Request, argument: Argument) -> Block {
        let entry = self.first_entry + self.index as u32;
        self.emitter.request(request, argument, entry, self.label.key.pc)
    }

    fn ring_request(&self, turn: i32) -> Argument {
        let side = |extra: i32| self.plan.ring_margin as i64 + i64::from(extra.max(0));
        Argument::Constant(side(-turn) << 32 | side(turn))
    }

    fn ensure(&mut self, path: &mut Path, need: Need) {
        use layout::*;
        let at = |offset: i32| Argument::Constant(offset.into());
        let beyond = |by: i32, margin: usize| by + by.signum() * margin as i32;
        let machine = self.emitter.machine;
        // A pointer, how far it must be able to go, the limit on that side, and who can help.
        let (pointer, bytes, limit, otherwise) = match need {
            Need::Depth(depth) => (
                self.field(path, WORK_HIGH),
                -WORD * depth as i32,
                (machine, WORK_LOW),
                self.give_up(),
            ),
            Need::Room(Place::Tape(offset), count) | Need::Under(offset, count) => {
                let (sign, limit) =
                    if let Need::Room(..) = need { (1, STACK_CEILING) } else { (-1, STACK_FLOOR) };
                let limit = (self.field(path, TAPE_HEAD), offset * STACK_SIZE + limit);
                let retry = self.retry(Request::StackRoom, at(offset));
                (self.next_pointer(path, offset), sign * WORD * count as i32, limit, retry)
            }
            Need::Room(end, count) => {
                let (sign, pointer, limit) = if end == Place::High {
                    (1, WORK_HIGH, WORK_CEILING)
                } else {
                    (-1, WORK_LOW, WORK_FLOOR)
                };
                let retry = self.retry(Request::WorkRoom, at(0));
                (self.field(path, pointer), sign * WORD * count as i32, (machine, limit), retry)
            }
            Need::Travel(by) => {
                let limit = (machine, if by > 0 { TAPE_LAST } else { TAPE_FIRST });
                let bytes = STACK_SIZE * beyond(by, self.plan.tape_margin);
                (self.field(path, TAPE_HEAD), bytes, limit, self.retry(Request::TapeRoom, at(0)))
            }
            Need::Turn(by) => {
                let limit = (machine, if by > 0 { WORK_RING_END } else { WORK_LOW });
                let retry = self.retry(Request::Ring, self.ring_request(by));
                (
                    self.field(path, WORK_HIGH),
                    WORD * beyond(by, self.plan.ring_margin),
                    limit,
                    retry,
                )
            }
        };
        let reached = self.emitter.ins().iadd_imm_s(pointer, i64::from(bytes));
        let limit = self.emitter.load(limit.0, limit.1);
        // Signed, because a stack without a buffer has null pointers.
        let is_past = if bytes > 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan };
        let is_past = self.emitter.ins().icmp(is_past, reached, limit);
        self.emitter.leave_if(is_past, otherwise);
    }

    /// Goes to the label for `key`, wherever that is.
    pub fn jump(&mut self, path: &mut Path, key: Key) {
        let exit = match self.plan.find(key) {
            None => self.emitter.exit(Exit::General(key.pc)),
            Some(index) => {
                let entry = self.first_entry + index as u32;
                match (self.label.is_ring, self.plan.labels[index].is_ring) {
                    (false, true) => {
                        self.emitter.request(Request::Ring, self.ring_request(0), entry, key.pc)
                    }
                    (true, false) => {
                        self.emitter.request(Request::Settle, Argument::Constant(0), entry, key.pc)
                    }
                    _ if self.labels.contains(&index) => return self.jump_within(path, index),
                    _ => self.emitter.exit(Exit::Fast(entry)),
                }
            }
        };
        self.emitter.ins().jump(exit, &[]);
    }

    fn jump_within(&mut self, path: &mut Path, index: usize) {
        let (block, fields) = self.blocks[index - self.labels.start].clone();
        let slots: &[Slot] = &self.plan.labels[index].registers;
        let mut values: Vec<Value> = fields.iter().map(|&field| self.field(path, field)).collect();
        values.extend(slots.iter().map(|&slot| self.slot(path, slot)));
        let arguments: Vec<BlockArg> = values.into_iter().map(BlockArg::from).collect();
        self.emitter.ins().jump(block, &arguments);
    }
}
