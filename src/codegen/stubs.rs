//! Fast code: the cold ways out of a tree, which deoptimise, ask the runtime for something, or poll.

use super::emitter::Import;
use super::path::{Address, Path};
use super::region::Region;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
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
        let ring_top = path.ring.map(|ring| ring.top);
        if let (Then::Jump(block), [], None) = (then, &temporaries[..], ring_top) {
            return block;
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
            false => Then::Jump(
                self.fallback.unwrap_or_else(|| self.emitter.exit(Exit::Deoptimised(pc))),
            ),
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
            Then::AskOr(ask, index, fallback) => {
                let words = self.words_of(ask);
                self.serve(words, index, Some(fallback));
            }
            Then::Ask(ask, index) => {
                let words = self.words_of(ask);
                if !self.labels.contains(&index) {
                    return self.serve(words, index, None);
                }
                let serve = self.serving(index);
                self.emitter.ins().jump(serve, &words.map(BlockArg::from));
            }
        }
    }

    fn words_of(&mut self, Ask { request, argument, count }: Ask) -> [Value; 3] {
        let argument = match argument {
            Argument::Constant(constant) => self.emitter.word(constant),
            Argument::Computed(Address { base, offset }) => {
                self.emitter.offset(base, offset.into())
            }
        };
        [self.emitter.word(request as i64), argument, self.emitter.word(count as i64)]
    }

    /// Asks, and goes to the label with this index, or else to `unmet` or to general code.
    pub fn serve(
        &mut self,
        [request, argument, count]: [Value; 3],
        index: usize,
        unmet: Option<Block>,
    ) {
        let (machine, pc) = (self.emitter.field_address(0), self.plan.labels[index].key.pc);
        let is_met = self.emitter.call(Import::Serve, &[machine, request, argument, count]);
        let (met, unmet) =
            (self.reload(index), unmet.unwrap_or_else(|| self.emitter.exit(Exit::Deoptimised(pc))));
        self.emitter.ins().brif(is_met, met, &[], unmet, &[]);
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
