//! Writes the data of an object file, in the layout of the runtime's `Image`.

use super::aot::Failure;
use crate::ir::{MainStack, Program};
use crate::opt::Plan;
use cranelift_module::{DataDescription, DataId, FuncId, Module};
use esojit_runtime::host::image::VERSION;

/// What a built program knows besides its code.
pub struct Settings<'a> {
    pub name: &'a str,
    /// For messages, which show the place.
    pub source: &'a [u8],
    pub main_stack: MainStack,
    pub seed: Option<u64>,
    pub max_steps: Option<u64>,
}

/// The functions, and the ways into them.
#[derive(Default)]
pub struct Parts {
    pub chunks: Vec<FuncId>,
    pub regions: Vec<FuncId>,
    doors: Vec<[u32; 4]>,
    entries: Vec<u32>,
    assumptions: Vec<[i64; 5]>,
}

impl Parts {
    /// Adds the entries of a plan whose regions come next, and returns the number of the first.
    pub fn add_plan(&mut self, plan: &Plan) -> u32 {
        let first_entry = self.entries.len() as u32;
        for (index, label) in plan.labels.iter().enumerate() {
            if !label.assumptions.is_empty() {
                let start = self.assumptions.len() as u32;
                self.assumptions.extend(label.assumptions.iter().map(|it| it.words()));
                let entry = self.entries.len() as u32;
                self.doors.push([label.key.pc, entry, start, self.assumptions.len() as u32]);
            }
            self.entries.push((self.regions.len() + plan.region_of(index)) as u32);
        }
        first_entry
    }
}

pub fn define(
    module: &mut dyn Module,
    program: &Program,
    settings: &Settings<'_>,
    mut parts: Parts,
) -> Result<DataId, Failure> {
    parts.doors.sort_unstable();
    let halves = |values: &[u32]| data(values.iter().flat_map(|value| value.to_le_bytes()));
    let words = parts.assumptions.as_flattened().iter().flat_map(|word| word.to_le_bytes());
    let bytes = |bytes: &[u8]| (data(bytes.iter().copied()), bytes.len());
    let tables = [
        bytes(settings.name.as_bytes()),
        bytes(settings.source),
        bytes(&program.pool),
        (halves(&program.offsets), program.offsets.len()),
        (halves(parts.doors.as_flattened()), parts.doors.len()),
        (halves(&parts.entries), parts.entries.len()),
        (data(words), parts.assumptions.len()),
        (addresses(module, &parts.chunks), parts.chunks.len()),
        (addresses(module, &parts.regions), parts.regions.len()),
    ];

    let mut fields =
        vec![VERSION, program.variables as u64, (settings.main_stack == MainStack::Tape).into()];
    for option in [settings.seed, settings.max_steps] {
        fields.extend([option.is_some().into(), option.unwrap_or(0)]);
    }
    let first_table = size_of_val(&fields[..]) as u32;
    fields.extend(tables.iter().flat_map(|table| [0, table.1 as u64]));
    let mut image = data(fields.iter().flat_map(|field| field.to_le_bytes()));
    for (offset, (table, _)) in (first_table..).step_by(16).zip(&tables) {
        let table = place(module, table)?;
        let table = module.declare_data_in_data(table, &mut image);
        image.write_data_addr(offset, table, 0);
    }
    place(module, &image)
}

fn data(bytes: impl Iterator<Item = u8>) -> DataDescription {
    let mut description = DataDescription::new();
    description.define(bytes.collect());
    description.set_align(8);
    description
}

fn addresses(module: &mut dyn Module, functions: &[FuncId]) -> DataDescription {
    let mut table = data(std::iter::repeat_n(0, 8 * functions.len()));
    for (offset, &function) in (0..).step_by(8).zip(functions) {
        let function = module.declare_func_in_data(function, &mut table);
        table.write_function_addr(offset, function);
    }
    table
}

fn place(module: &mut dyn Module, description: &DataDescription) -> Result<DataId, Failure> {
    let id = module.declare_anonymous_data(false, false)?;
    module.define_data(id, description)?;
    Ok(id)
}
