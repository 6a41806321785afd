//! What general and fast code both do: reach the machine, call the runtime, and return.

use cranelift_codegen::ir::{
    Block, FuncRef, InstBuilder, JumpTableData, MemFlagsData, SourceLoc, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{Linkage, Module};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::layout;
use esojit_runtime::primitive::Primitive;
use esojit_runtime::support::Request;
use rustc_hash::FxHashMap;
use std::ops::{Deref, DerefMut};

/// The argument of a request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Constant(i64),
    Computed(Value),
}

/// A way out of the function.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Stub {
    exit: Exit,
    request: Option<(Request, Argument)>,
}

pub struct Emitter<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    module: &'a mut dyn Module,
    pub machine: Value,
    /// Where the caller asks to start.
    pub start: Value,
    imports: FxHashMap<Primitive, FuncRef>,
    stubs: Vec<(Stub, Block)>,
}

impl<'f> Deref for Emitter<'_, 'f> {
    type Target = FunctionBuilder<'f>;

    fn deref(&self) -> &FunctionBuilder<'f> {
        self.builder
    }
}

impl DerefMut for Emitter<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.builder
    }
}

impl<'a, 'f> Emitter<'a, 'f> {
    pub fn new(builder: &'a mut FunctionBuilder<'f>, module: &'a mut dyn Module) -> Self {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let (machine, start) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
        Emitter {
            builder,
            module,
            machine,
            start,
            imports: FxHashMap::default(),
            stubs: Vec::new(),
        }
    }

    /// Says which operation the next instructions belong to.
    pub fn locate(&mut self, pc: u32) {
        self.set_srcloc(SourceLoc::new(pc));
    }

    pub fn word(&mut self, value: i64) -> Value {
        self.ins().iconst(types::I64, value)
    }

    pub fn load(&mut self, base: Value, offset: i32) -> Value {
        self.ins().load(types::I64, MemFlagsData::trusted(), base, offset)
    }

    pub fn store(&mut self, base: Value, offset: i32, value: Value) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    pub fn field(&mut self, offset: i32) -> Value {
        self.load(self.machine, offset)
    }

    pub fn store_byte(&mut self, offset: i32, byte: u8) {
        let (byte, machine) = (self.ins().iconst(types::I8, i64::from(byte)), self.machine);
        self.store(machine, offset, byte);
    }

    /// Calls the runtime, and returns whether the run must stop.
    pub fn call(&mut self, primitive: Primitive, operand: Value) -> Value {
        let function = *self.imports.entry(primitive).or_insert_with(|| {
            let signature = super::signature(self.module, &[types::I64; 2], types::I8);
            let id = self.module.declare_function(primitive.symbol(), Linkage::Import, &signature);
            let id = id.expect("a primitive always has the same signature");
            self.module.declare_func_in_func(id, self.builder.func)
        });
        // A copy, or the register allocator moves the machine to its argument register in loops too.
        let machine = self.builder.ins().iadd_imm_s(self.machine, 0);
        let call = self.builder.ins().call(function, &[machine, operand]);
        self.inst_results(call)[0]
    }

    /// Calls the runtime, and returns from the function if that stops the run.
    pub fn call_or_stop(&mut self, primitive: Primitive, operand: Value, pc: u32) {
        let must_stop = self.call(primitive, operand);
        let stop = self.exit(Exit::Stopped(pc));
        self.leave_if(must_stop, stop);
    }

    /// Calls the runtime for something that cannot fail, and returns its answer.
    pub fn ask(&mut self, primitive: Primitive, operand: Value) -> Value {
        self.call(primitive, operand);
        self.field(layout::ANSWER)
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    /// A new block that is cold if the current one is.
    pub fn block_like_this(&mut self) -> Block {
        let is_cold = self.current_block().is_some_and(|block| self.func.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.create_block() }
    }

    /// Goes to `block` if `condition` holds, and else goes on.
    pub fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.block_like_this();
        self.ins().brif(condition, block, &[], next, &[]);
        self.switch_to_block(next);
    }

    /// Goes on in `block`, where other ways bring a word too, and returns whichever came.
    pub fn arrive(&mut self, block: Block, value: Value) -> Value {
        self.ins().jump(block, &[value.into()]);
        let merged = self.append_block_param(block, types::I64);
        self.switch_to_block(block);
        merged
    }

    /// Jumps to `blocks[self.start - first]`.
    pub fn dispatch(&mut self, first: u32, blocks: &[Block]) {
        if blocks.iter().all(|&block| block == blocks[0]) {
            self.ins().jump(blocks[0], &[]);
            return;
        }
        let start = self.start;
        let index = self.ins().iadd_imm_s(start, -i64::from(first));
        let calls: Vec<_> =
            blocks.iter().map(|&block| self.func.dfg.block_call(block, &[])).collect();
        let default = self.func.dfg.block_call(blocks[0], &[]);
        let table = self.create_jump_table(JumpTableData::new(default, &calls));
        self.ins().br_table(index, table);
    }

    /// A block that returns `exit`.
    pub fn exit(&mut self, exit: Exit) -> Block {
        self.stub(Stub { exit, request: None })
    }

    /// A block that asks the dispatcher for something, and then to go on at `entry` or at `pc`.
    pub fn request(&mut self, request: Request, argument: Argument, entry: u32, pc: u32) -> Block {
        self.stub(Stub { exit: Exit::Request(entry, pc), request: Some((request, argument)) })
    }

    fn stub(&mut self, stub: Stub) -> Block {
        // Stubs that can be shared are made close together.
        let recent = self.stubs.iter().rev().take(12).find(|known| known.0 == stub);
        recent.map(|known| known.1).unwrap_or_else(|| {
            let block = self.cold_block();
            self.stubs.push((stub, block));
            block
        })
    }

    pub fn finish(mut self) {
        self.set_srcloc(SourceLoc::default());
        let leave = self.cold_block();
        let code = self.append_block_param(leave, types::I64);
        for (Stub { exit, request }, block) in std::mem::take(&mut self.stubs) {
            self.switch_to_block(block);
            if let Some((request, argument)) = request {
                let argument = match argument {
                    Argument::Constant(constant) => self.word(constant),
                    Argument::Computed(value) => value,
                };
                self.store(self.machine, layout::ANSWER, argument);
                self.store_byte(layout::REQUEST, request as u8);
            }
            let code = self.word(exit.encode() as i64);
            self.ins().jump(leave, &[code.into()]);
        }
        self.switch_to_block(leave);
        self.ins().return_(&[code]);
    }
}
