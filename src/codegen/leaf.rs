//! Fast code: the end of a tree, which writes to the machine, prints, and goes on.

use super::emitter::Argument;
use super::region::{Region, WORD};
use super::value::Path;
use crate::ir::{Op, Pc};
use crate::opt::node::Place;
use crate::opt::range::Range;
use crate::opt::tree::{Action, Key, Leaf, Next, Print};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value, types};
use cranelift_frontend::Switch;
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::layout;
use esojit_runtime::primitive::Primitive;
use esojit_runtime::store::marks;
use esojit_runtime::support::Request;

/// The keys that have a slot of their own among the marks.
const NEAR_KEYS: Range = Range::new(-marks::BIAS, marks::SLOTS as i64 - 1 - marks::BIAS);

impl Region<'_, '_, '_> {
    pub fn emit_leaf(&mut self, mut path: Path, leaf: &Leaf) {
        let path = &mut path;
        if let Some(steps) = leaf.fuel {
            let (fuel, cost) = (self.field(path, layout::FUEL), self.value(path, steps));
            let left = self.emitter.ins().isub(fuel, cost);
            let is_short = self.emitter.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, left, 0);
            let wanted = path.constant(steps).map_or(Argument::Computed(cost), Argument::Constant);
            let retry = self.retry(Request::Fuel, wanted);
            self.emitter.leave_if(is_short, retry);
            self.set_field(path, layout::FUEL, left);
        }
        leaf.growth.iter().for_each(|&(place, growth)| self.grow(path, place, growth));
        for store in &leaf.stores {
            let (value, (base, offset)) =
                (self.value(path, store.value), self.address(path, store.slot));
            self.emitter.store(base, offset, value);
        }
        if leaf.head != 0 {
            self.advance_field(path, layout::TAPE_HEAD, leaf.head * layout::STACK_SIZE);
        }
        if let Some(is_flipped) = leaf.flip {
            self.emitter.store_byte(layout::WORK_FLIPPED, is_flipped.into());
        }
        path.next_pointers.clear();
        path.slots.retain(|(slot, _)| leaf.keeps(*slot));
        leaf.prints.iter().for_each(|print| self.print(path, print));
        if let Some(action) = leaf.action {
            self.act(path, action);
        }
        self.go_on(path, leaf);
    }

    fn set_field(&mut self, path: &mut Path, offset: i32, value: Value) {
        self.emitter.store(self.emitter.machine, offset, value);
        path.fields.push((offset, value));
    }

    fn advance_field(&mut self, path: &mut Path, offset: i32, bytes: i32) {
        let before = self.field(path, offset);
        let after = self.emitter.offset(before, bytes.into());
        self.set_field(path, offset, after);
    }

    fn grow(&mut self, path: &mut Path, place: Place, growth: i32) {
        match place {
            Place::High => self.advance_field(path, layout::WORK_HIGH, WORD * growth),
            Place::Low => self.advance_field(path, layout::WORK_LOW, -WORD * growth),
            Place::Tape(offset) => {
                let (head, before) =
                    (self.field(path, layout::TAPE_HEAD), self.next_pointer(path, offset));
                let after = self.emitter.offset(before, (WORD * growth).into());
                self.emitter.store(head, offset * layout::STACK_SIZE + layout::STACK_NEXT, after);
                path.next_pointers.push((offset, after));
            }
            Place::Variable(_) => {}
        }
    }

    fn print(&mut self, path: &Path, print: &Print) {
        match *print {
            Print::Number(id) => {
                let number = self.value(path, id);
                self.emitter.call_or_stop(Primitive::PrintWord, number, self.label.key.pc);
            }
            Print::Byte(id) => {
                let byte = self.value(path, id);
                self.append(byte, 1);
            }
            Print::Text(ref text) => {
                for piece in text.chunks(7) {
                    let bytes =
                        piece.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
                    let bytes = self.emitter.word(bytes);
                    self.append(bytes, piece.len() as i64);
                }
            }
        }
    }

    /// Prints the low `count` bytes of a word. In a loop that needs no call while there is room.
    fn append(&mut self, bytes: Value, count: i64) {
        let packed = self.emitter.ins().bor_imm_s(bytes, count << 56);
        if !self.label.is_in_loop {
            return self.emitter.call_or_stop(Primitive::PrintPacked, packed, self.label.key.pc);
        }
        let emitter = &mut *self.emitter;
        let pending = emitter.field(layout::PENDING);
        let [len, limit] =
            [layout::PENDING_LEN, layout::PENDING_LIMIT].map(|it| emitter.load(pending, it));
        let is_full = emitter.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, len, limit);
        self.inline_unless(is_full, Primitive::PrintPacked, packed, |this| {
            let (end, longer) =
                (this.emitter.ins().iadd(pending, len), this.emitter.offset(len, count));
            this.emitter.ins().store(
                MemFlagsData::new().with_notrap(),
                bytes,
                end,
                layout::PENDING_BYTES,
            );
            this.emitter.store(pending, layout::PENDING_LEN, longer);
        });
    }

    fn act(&mut self, path: &mut Path, action: Action) {
        match action {
            Action::Exchange(a, b) => {
                let head = self.field(path, layout::TAPE_HEAD);
                self.swap_stacks((head, a * layout::STACK_SIZE), (head, b * layout::STACK_SIZE));
            }
            Action::ExchangeKeyed(key) => {
                let (key, head) = (self.value(path, key), self.field(path, layout::TAPE_HEAD));
                self.exchange_keyed(key, head);
            }
            Action::Toggle(key) => {
                let key = self.value(path, key);
                let is_far = self.emitter.is_outside(key, Range::ANY, NEAR_KEYS);
                self.inline_unless(is_far, Primitive::ToggleWord, key, |this| {
                    let (base, mark) = this.mark_slot(key);
                    let toggled = this.emitter.ins().bxor_imm_s(mark, 1);
                    this.emitter.ins().istore32(
                        MemFlagsData::trusted(),
                        toggled,
                        base,
                        layout::MARK_SLOTS,
                    );
                });
            }
            Action::Call { op, pc } => {
                path.fields.clear();
                self.call(op, pc);
            }
        }
    }

    fn call(&mut self, op: Op, pc: Pc) {
        let (primitive, operand) = op.primitive();
        let operand = self.emitter.word(operand);
        self.emitter.call_or_stop(primitive, operand, pc);
        let can_bring_big = matches!(
            op,
            Op::PushPooled(_)
                | Op::ReadNumber { .. }
                | Op::ReadTape { as_numbers: true }
                | Op::ReadState
        );
        if can_bring_big && self.plan.is_all_small {
            let all_small = self.emitter.ask(Primitive::AllSmall, operand);
            let has_big = self.emitter.ins().icmp_imm_s(IntCC::Equal, all_small, 0);
            let leave = self.emitter.exit(Exit::General(pc + 1));
            self.emitter.leave_if(has_big, leave);
        }
    }

    /// Emits `inline`, and a call in its place for where `is_rare` is set.
    fn inline_unless(
        &mut self,
        is_rare: Value,
        call: Primitive,
        key: Value,
        inline: impl FnOnce(&mut Self),
    ) {
        let (cold, done) = (self.emitter.cold_block(), self.emitter.create_block());
        self.emitter.leave_if(is_rare, cold);
        inline(self);
        self.emitter.ins().jump(done, &[]);
        self.emitter.switch_to_block(cold);
        let (must_stop, stop) =
            (self.emitter.call(call, key), self.emitter.exit(Exit::Stopped(self.label.key.pc)));
        self.emitter.ins().brif(must_stop, stop, &[], done, &[]);
        self.emitter.switch_to_block(done);
    }

    fn swap_stacks(&mut self, a: (Value, i32), b: (Value, i32)) {
        for field in (0..layout::STACK_SIZE).step_by(WORD as usize) {
            let [from_a, from_b] =
                [a, b].map(|(base, offset)| self.emitter.load(base, offset + field));
            self.emitter.store(a.0, a.1 + field, from_b);
            self.emitter.store(b.0, b.1 + field, from_a);
        }
    }

    /// As `Keyed::exchange` does it.
    fn exchange_keyed(&mut self, key: Value, head: Value) {
        let emitter = &mut *self.emitter;
        let (doubled, sign) = (emitter.ins().iadd(key, key), emitter.ins().sshr_imm_u(key, 63));
        let (index, len) = (emitter.ins().bxor(doubled, sign), emitter.field(layout::KEYED_LEN));
        let is_far = emitter.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, len);
        self.inline_unless(is_far, Primitive::ExchangeWord, key, |this| {
            let start = this.emitter.field(layout::KEYED_START);
            let stack = this.emitter.sum(vec![(start, 1), (index, layout::STACK_SIZE.into())], 0);
            this.swap_stacks((head, 0), (stack, 0));
        });
    }

    /// The slot of `key` among the marks: a base for [`layout::MARK_SLOTS`], and what it holds.
    fn mark_slot(&mut self, key: Value) -> (Value, Value) {
        let emitter = &mut *self.emitter;
        let biased = emitter.offset(key, marks::BIAS);
        let index = emitter.ins().band_imm_s(biased, marks::SLOTS as i64 - 1);
        let base = emitter.sum(vec![(emitter.machine, 1), (index, size_of::<u32>() as i64)], 0);
        let mark =
            emitter.ins().load(types::I32, MemFlagsData::trusted(), base, layout::MARK_SLOTS);
        (base, emitter.ins().uextend(types::I64, mark))
    }

    /// 1 if `key`, which lies in `range`, is marked.
    pub fn marked(&mut self, key: Value, range: Range) -> Value {
        let mark = self.mark_slot(key).1;
        if range.is_within(NEAR_KEYS) {
            return self.emitter.ins().band_imm_s(mark, 1);
        }
        self.emitter.unless(
            mark,
            |_| mark,
            |emitter| {
                let is_far = emitter.is_outside(key, range, NEAR_KEYS);
                let near = |emitter: &mut super::emitter::Emitter<'_, '_>| {
                    emitter.ins().band_imm_s(mark, 1)
                };
                emitter.unless(is_far, near, |emitter| emitter.ask(Primitive::MarkedWord, key))
            },
        )
    }

    fn go_on(&mut self, path: &mut Path, leaf: &Leaf) {
        let targets = leaf.next.targets();
        if let Next::Jump(target) = leaf.next {
            return self.follow(path, leaf, target);
        }
        let blocks: Vec<Block> = targets.iter().map(|_| self.emitter.create_block()).collect();
        match &leaf.next {
            Next::Branch(bit, _) => self.branch(path, *bit, [blocks[0], blocks[1]]),
            Next::Switch(value, cases, _) => {
                let (value, mut switch) = (self.value(path, *value), Switch::new());
                for (&(key, _), &block) in cases.iter().zip(&blocks) {
                    switch.set_entry(key.cast_unsigned().into(), block);
                }
                switch.emit(self.emitter, value, blocks[cases.len()]);
            }
            _ => {
                let stop = self.emitter.exit(Exit::Stopped(self.label.key.pc));
                self.emitter.ins().jump(stop, &[]);
            }
        }
        for (block, target) in blocks.into_iter().zip(targets) {
            self.emitter.switch_to_block(block);
            self.follow(path, leaf, target);
        }
    }

    /// Jumps to `target` with the values that the leaf holds for it.
    fn follow(&mut self, path: &Path, leaf: &Leaf, target: Key) {
        let wanted =
            self.plan.find(target).map_or(&[][..], |index| &self.plan.labels[index].registers);
        let mut arriving = Path::default();
        (arriving.fields, arriving.slots) = (path.fields.clone(), path.slots.clone());
        for &(slot, id) in leaf.held.iter().filter(|it| wanted.contains(&it.0) && path.has(it.1)) {
            arriving.slots.push((slot, self.value(path, id)));
        }
        self.jump(&mut arriving, target);
    }
}
