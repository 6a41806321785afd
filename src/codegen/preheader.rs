//! Fast code: what runs once before a label that jumps back to itself.

use super::constants::Constants;
use super::path::Cache;
use super::region::Region;
use crate::opt::Label;
use crate::opt::plan::Preheader;
use crate::opt::plan::tree::Leaf;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, types};
use rustc_hash::FxHashSet;

/// How many registers a loop may fill with what outlives a trip. That leaves x86-64 five for arithmetic.
const MAX_HELD: usize = 9;

impl Region<'_, '_, '_> {
    /// If the current label needs a preheader, makes one of its block `start`, and returns the block
    /// for each trip.
    pub fn emit_preheader(&mut self, start: Block) -> Option<Block> {
        self.reciprocals = Cache::default();
        let room = self.spare_registers(start);
        let empty = (room > 0).then_some(
            const { &Preheader { depth: 0, insts: Vec::new(), reciprocals: Vec::new() } },
        );
        let Preheader { depth, insts, reciprocals } = self.label.preheader.as_ref().or(empty)?;
        let (mut path, trip) = (self.begin(start), self.emitter.create_block());
        self.guard_depth(&mut path, *depth);
        for inst in insts {
            self.emit_inst(&mut path, inst);
            // The next instruction may be from another side of a fork, where other ranges hold.
            // A division by a variable only comes from the root.
            (path.quotients, path.increments) = Default::default();
        }
        self.hoisted = self.label.tree.hoisted().map(|id| (id, self.value(&path, id))).collect();
        for &id in reciprocals {
            let divisor = self.hoisted[&id];
            self.reciprocals.set(divisor, self.emitter.estimate_reciprocal(divisor));
        }
        let mut values = Vec::new();
        for value in self.emitter.block_params(start).to_vec() {
            self.emitter.append_block_param(trip, types::I64);
            values.push(BlockArg::from(value));
        }
        let entry = self.emitter.ins().jump(trip, &values);
        self.emitter.constants = Some(Constants::new(entry, room));
        Some(trip)
    }

    /// How many constants the current label can hold from trip to trip. A call would only spill them.
    fn spare_registers(&self, start: Block) -> usize {
        let Label { key, preheader, tree, is_ring, fallback, .. } = self.label;
        let calls = |leaf: &Leaf| {
            leaf.action.is_some() || leaf.prints.iter().any(|print| self.is_call(print))
        };
        if *is_ring || fallback.is_some() || !tree.leads_to(*key) || tree.leaves_to(*key).any(calls)
        {
            return 0;
        }
        let hoisted = FxHashSet::from_iter(tree.hoisted());
        let reciprocals = preheader.as_ref().map_or(0, |it| it.reciprocals.len());
        MAX_HELD
            .saturating_sub(self.emitter.block_params(start).len() + hoisted.len() + reciprocals)
    }
}
