//! A fixed text with holes, which characters from the work stack fill.
//!
//! A template stands for a run of commands that take characters off the stack one by one. If there
//! are too few, it stops where the command that missed one would have, and leaves what that would.

use crate::machine::Machine;
use crate::stop::Stop;

/// A cell below this is the code of a character. From here up it is a hole, for the character
/// that lies so much further under the top of the stack.
pub const HOLE: u32 = 1 << 31;
/// In place of a cell, where there is none.
pub const NO_CELL: u32 = u32::MAX;

/// A point at which a command needs one more character of the stack.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// How many were taken before.
    pub taken: u32,
    /// How much of the text comes before.
    pub printed: u32,
    /// How far the command is in the source from the template's first.
    pub distance: u32,
    /// How many values the command needs in all.
    pub needed: u32,
    /// The one value that the command does have, if any.
    pub held: u32,
}

/// A template under construction.
#[derive(Debug, Default)]
pub struct Template {
    /// The cells to print.
    pub text: Vec<u32>,
    /// In order.
    pub demands: Vec<Demand>,
    /// How many characters leave the stack, if it has so many.
    pub taken: u32,
    /// The cells that are pushed after that.
    pub left: Vec<u32>,
}

impl Template {
    /// As a pool holds it.
    pub fn encode(&self) -> Vec<u8> {
        let header = [self.taken, self.text.len() as u32, self.left.len() as u32];
        let demands = self
            .demands
            .iter()
            .flat_map(|it| [it.taken, it.printed, it.distance, it.needed, it.held]);
        let cells = self.text.iter().chain(&self.left).copied();
        header.into_iter().chain(cells).chain(demands).flat_map(u32::to_le_bytes).collect()
    }
}

/// Runs the template at `offset` in the pool.
pub(crate) fn fill(machine: &mut Machine<'_>, offset: i64) -> Result<(), Stop> {
    let Machine { pool, work, console, .. } = machine;
    let words = crate::machine::pool_entry((**pool).as_ref(), offset as usize).as_chunks().0;
    let (header, rest) = words.split_first_chunk().expect("a template has a header");
    let [taken, text_len, left_len] = header.map(|word| u32::from_le_bytes(word) as usize);
    let (text, rest) = rest.split_at(text_len);
    let (left, demands) = rest.split_at(left_len);
    let mut demands = demands.as_chunks().0.iter().map(|demand| demand.map(u32::from_le_bytes));
    let unmet = demands.find(|&[taken, ..]: &[u32; 5]| taken as usize >= work.depth());

    let code = |cell: u32| match cell.checked_sub(HOLE) {
        Some(depth) => work.peek(depth as usize).map(|value| value.word() as u32),
        None => Ok(cell),
    };
    let printed = unmet.map_or(text_len, |[_, printed, ..]| printed as usize);
    for &cell in &text[..printed] {
        console.output.write_character(code(u32::from_le_bytes(cell))?)?;
    }
    let left: Vec<u32> = match unmet {
        Some([.., held]) => (held != NO_CELL).then(|| code(held)).into_iter().collect(),
        None => left.iter().map(|&cell| code(u32::from_le_bytes(cell))).collect::<Result<_, _>>(),
    }?;
    (0..taken.min(work.depth())).try_for_each(|_| work.pop().map(drop))?;
    left.into_iter().try_for_each(|code| work.push(i64::from(code).into()))?;
    let Some([_, _, distance, needed, _]) = unmet else { return Ok(()) };
    machine.progress = distance;
    Err(Stop::Underflow { needed: needed as usize })
}
