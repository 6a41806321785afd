//! Fast code: what runs once before a label that jumps back to itself.

use super::region::Region;
use crate::opt::plan::Preheader;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, types};

impl Region<'_, '_, '_> {
    /// If the current label needs a preheader, makes one of its block `start`, and returns the block
    /// for each trip.
    pub fn emit_preheader(&mut self, start: Block) -> Option<Block> {
        let Preheader { depth, insts } = self.label.preheader.as_ref()?;
        let (mut path, trip) = (self.begin(start), self.emitter.create_block());
        self.guard_depth(&mut path, *depth);
        for inst in insts {
            self.emit_inst(&mut path, inst);
            // The next may be from another side of a fork, where the ranges behind these do not hold.
            (path.quotients, path.increments) = Default::default();
        }
        self.hoisted = self.label.tree.hoisted().map(|id| (id, self.value(&path, id))).collect();
        let mut values = Vec::new();
        for value in self.emitter.block_params(start).to_vec() {
            self.emitter.append_block_param(trip, types::I64);
            values.push(BlockArg::from(value));
        }
        self.emitter.ins().jump(trip, &values);
        Some(trip)
    }
}
