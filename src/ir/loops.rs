//! Where control flow meets, and where it goes round.

use super::{Op, Pc, Program};
use rustc_hash::FxHashMap;

/// The joins and loops of a program. A loop is the target of a backward jump, its *header*, and
/// everything up to the last such jump.
#[derive(Debug)]
pub struct Loops {
    /// How many jumps lead to each operation, up to 255.
    arrivals: Vec<u8>,
    ends: FxHashMap<Pc, Pc>,
}

impl Loops {
    pub fn find(program: &Program) -> Self {
        let mut loops = Loops { arrivals: vec![0; program.ops.len()], ends: FxHashMap::default() };
        for (pc, &op) in (0..).zip(&program.ops) {
            match op {
                Op::Jump(target) | Op::JumpIf(_, target) => loops.add(pc, target),
                Op::Switch(table) => {
                    program.switches[table as usize].iter().for_each(|case| loops.add(pc, case.1));
                }
                _ => {}
            }
        }
        loops
    }

    fn add(&mut self, from: Pc, to: Pc) {
        self.arrivals[to as usize] = self.arrivals[to as usize].saturating_add(1);
        if to <= from {
            self.ends.insert(to, from);
        }
    }

    /// How many jumps lead to `pc`.
    #[inline]
    pub fn arrivals(&self, pc: Pc) -> u8 {
        self.arrivals[pc as usize]
    }

    /// The last jump back to `header`, if there is one.
    #[inline]
    pub fn end(&self, header: Pc) -> Option<Pc> {
        self.ends.get(&header).copied()
    }

    /// Every header with its loop's end, in order.
    pub fn all(&self) -> Vec<(Pc, Pc)> {
        let mut all: Vec<_> = self.ends.iter().map(|(&header, &end)| (header, end)).collect();
        all.sort_unstable();
        all
    }
}
