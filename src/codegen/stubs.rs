//! Fast code: the cold ways out of a tree, which deoptimise, ask the runtime for something, or poll.

use super::path::{Address, Path};
use super::region::Region;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::layout;
use esojit_runtime::primitive::Primitive;
use esojit_runtime::support::Request;

/// A request with its argument and its count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ask {
    pub request: Request,
    pub argument: Argument,
    pub count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Constant(i64),
    /// A value plus a constant.
    Computed(Address),
}

/// What a stub does once it has given up the temporaries, and stored the top of a ring.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    Jump(Block),
    Exit(Exit),
    /// Asks, and goes on at the label with this index.
    Ask(Ask, usize),
    /// The same, but goes to a fallback if the request is not met.
    AskOr(Ask, usize, Block),
    /// Leaves for general code if a quicker variant could run, and else goes on at this label.
    Poll(usize),
    StopAtLimit(u32),
}

/// A cold block, which is written after the trees.
pub struct Stub {
    block: Block,
    temporaries: Vec<Value>,
    ring_top: Option<Address>,
    then: Then,
}

impl Region<'_, '_, '_> {
    pub fn stub(&mut self, path: &Path, then: Then) -> Block {
        let temporaries: Vec<Value> = path.temporaries.values().collect();
        let ring_top = path.ring;
        match (then, &temporaries[..], ring_top) {
            (Then::Jump(block), [], None) => return block,
            (Then::Exit(exit), [], None) => return self.emitter.exit(exit),
            _ => {}
        }
        // Stubs that can be shared are made close together.
        let mut recent = self.stubs.iter().rev().take(8);
        let known = recent.find(|stub| {
            (stub.then, stub.ring_top, &stub.temporaries) == (then, ring_top, &temporaries)
        });
        known.map(|stub| stub.block).unwrap_or_else(|| {
            let block = self.emitter.cold_block();
            self.stubs.push(Stub { block, temporaries, ring_top, then });
            block
        })
    }

    /// The block that hands the current tree to its fallback, or to general code.
    pub fn deoptimisation(&mut self, path: &Path) -> Block {
        let pc = self.label.key.pc;
        let then = match path.is_final {
            true => Then::StopAtLimit(pc),
            false => self.fallback.map_or(Then::Exit(Exit::Deoptimised(pc)), Then::Jump),
        };
        self.stub(path, then)
    }

    pub fn deoptimise_if(&mut self, path: &Path, condition: Value) {
        let block = self.deoptimisation(path);
        self.emitter.leave_if(condition, block);
    }

    /// If `condition` holds, asks the runtime for something and starts the current label again.
    pub fn retry_if(&mut self, path: &Path, condition: Value, ask: Ask) {
        // A closed form may take more steps than are left, where its fallback takes one trip's.
        let then = match self.fallback.filter(|_| ask.request == Request::Fuel) {
            Some(fallback) => Then::AskOr(ask, self.index, fallback),
            None => Then::Ask(ask, self.index),
        };
        let block = self.stub(path, then);
        self.emitter.leave_if(condition, block);
    }

    pub fn emit_stub(&mut self, Stub { block, temporaries, ring_top, then }: Stub) {
        self.emitter.switch_to_block(block);
        ring_top.into_iter().for_each(|top| self.store_ring_top(top));
        for temporary in temporaries {
            self.emitter.call_rarely(Primitive::ReleaseWord, temporary);
        }
        match then {
            Then::Jump(target) => drop(self.emitter.ins().jump(target, &[])),
            Then::Exit(exit) => self.emitter.leave(exit),
            Then::Poll(index) => {
                let unused = self.emitter.word(0);
                self.emitter.call_primitive(Primitive::Poll, unused);
                let should_leave = self.emitter.field(layout::ANSWER);
                let (leave, stay) = (
                    self.emitter.exit(Exit::General(self.plan.labels[index].key.pc)),
                    self.reload(index),
                );
                self.emitter.ins().brif(should_leave, leave, &[], stay, &[]);
            }
            Then::StopAtLimit(pc) => {
                let (unused, stop) = (self.emitter.word(0), self.emitter.exit(Exit::Stopped(pc)));
                self.emitter.call_primitive(Primitive::StopAtLimit, unused);
                self.emitter.ins().jump(stop, &[]);
            }
            Then::AskOr(ask, index, fallback) => self.ask(ask, index, Some(fallback)),
            Then::Ask(ask, index) => self.ask(ask, index, None),
        }
    }

    pub fn poll(&mut self, path: &mut Path) {
        let before = self.field(path, layout::COUNTDOWN);
        let (after, block) =
            (self.emitter.offset(before, -1), self.stub(path, Then::Poll(self.index)));
        let is_due = self.emitter.ins().icmp_imm_s(IntCC::SignedLessThan, after, 0);
        self.emitter.leave_if(is_due, block);
        self.set_field(path, layout::COUNTDOWN, after);
    }
}
