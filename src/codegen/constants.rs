//! Fast code: the constants that a small loop keeps in registers.
//!
//! One of more than 32 bits fits in no instruction, and Cranelift would fetch it again on each trip.

use super::emitter::Emitter;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Inst, InstBuilder, MemFlagsData, Value, types};

/// The wide constants of the loop that is being written.
pub struct Constants {
    /// The jump into the loop, before which they are made.
    entry: Inst,
    /// How many registers they may take.
    room: usize,
    held: Vec<(i64, Value)>,
}

impl Constants {
    pub fn new(entry: Inst, room: usize) -> Constants {
        Constants { entry, room, held: Vec::new() }
    }
}

impl Emitter<'_, '_> {
    pub fn word(&mut self, value: i64) -> Value {
        self.held_constant(value).unwrap_or_else(|| self.ins().iconst(types::I64, value))
    }

    /// The register that holds `value` through the current loop, if it is worth one and there is room.
    pub fn held_constant(&mut self, value: i64) -> Option<Value> {
        (i32::try_from(value).is_err() && !self.is_cold()).then_some(())?;
        let Constants { entry, room, ref held } = *self.constants.as_ref()?;
        if let Some(&(_, register)) = held.iter().find(|&&(other, _)| other == value) {
            return Some(register);
        }
        (held.len() < room).then_some(())?;
        let mut cursor = FuncCursor::new(self.func).at_inst(entry);
        let constant = cursor.ins().iconst(types::I64, value);
        // A cast costs nothing, and hides the constant from Cranelift.
        let register = cursor.ins().bitcast(types::I64, MemFlagsData::new(), constant);
        self.constants.as_mut()?.held.push((value, register));
        Some(register)
    }
}
