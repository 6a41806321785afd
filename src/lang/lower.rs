//! The way from each front end into the compiler.

use super::{c_at, revaver2pi, stackcats, superstack};
use crate::ir::{self, Builder, MainStack, Mode};

/// A program that can be turned into IR.
pub trait Lower {
    /// Emits the program's operations.
    fn emit(&self, builder: &mut Builder);

    fn main_stack(&self) -> MainStack;

    fn lower(&self, mode: Mode) -> ir::Program {
        let mut builder = Builder::new(mode);
        self.emit(&mut builder);
        ir::Program { work_is_scratch: self.main_stack() == MainStack::Tape, ..builder.finish() }
    }
}

impl Lower for stackcats::Program {
    fn emit(&self, builder: &mut Builder) {
        stackcats::lower::emit(self, builder);
    }

    fn main_stack(&self) -> MainStack {
        MainStack::Tape
    }
}

impl Lower for superstack::Program {
    fn emit(&self, builder: &mut Builder) {
        superstack::lower::emit(self, builder);
    }

    fn main_stack(&self) -> MainStack {
        MainStack::Work
    }
}

impl Lower for revaver2pi::Program {
    fn emit(&self, builder: &mut Builder) {
        revaver2pi::lower::emit(self, builder);
    }

    fn main_stack(&self) -> MainStack {
        MainStack::Tape
    }
}

impl Lower for c_at::Program {
    fn emit(&self, builder: &mut Builder) {
        c_at::lower::emit(self, builder);
    }

    fn main_stack(&self) -> MainStack {
        MainStack::Work
    }
}
