//! Compiles a whole program into an object file.

use super::image::{self, Parts, Settings};
use crate::codegen::{Generator, Piece, signature};
use crate::ir::{Loops, Pc, Program};
use crate::opt::{self, Plan};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{InstBuilder, Type, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{DataId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};
use esojit_runtime::dispatch::Variant;
use esojit_runtime::host::image::CHUNK;
use std::error::Error;

/// A longer program gets only its first plan, as each further one would double its time to build.
const MAX_OPS_FOR_ALL_VARIANTS: usize = 200_000;

pub type Failure = Box<dyn Error>;

/// The function that an object file exports.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// C's `main`.
    Main,
    /// An `esojit_entry` with this name.
    Named(&'a str),
}

/// The plan of each variant that may be of use.
pub fn plans(program: &Program) -> Vec<Plan> {
    let loops = Loops::find(program);
    let plan = |variant: Variant| opt::plan(program, &loops, variant, opt::Options::default());
    let has_use = loops.all().next().is_some() && program.ops.len() <= MAX_OPS_FOR_ALL_VARIANTS;
    let mut plans = Vec::from_iter(plan(Variant::Speculative));
    let is_wanted =
        |&variant: &Variant| variant != Variant::Small || plans.iter().any(|it| it.has_speculated);
    let others: Vec<Variant> = Variant::ALL.into_iter().skip(1).filter(is_wanted).collect();
    plans.extend(others.into_iter().filter(|_| has_use).filter_map(plan));
    plans
}

/// The bytes of the object file. `observe` sees each function, with its name, once it is compiled.
pub fn compile(
    program: &Program,
    settings: &Settings<'_>,
    (isa, entry): (OwnedTargetIsa, Entry<'_>),
    mut observe: impl FnMut(&str, &Context),
) -> Result<Vec<u8>, Failure> {
    let builder = ObjectBuilder::new(isa, "esojit", cranelift_module::default_libcall_names())?;
    let mut generator = Generator::new(ObjectModule::new(builder));
    let mut define = |name: String, piece: Piece<'_>| {
        generator.build(piece);
        generator.define().inspect(|_| observe(&name, &generator.context))
    };
    let mut parts = Parts::default();
    for plan in &plans(program) {
        let first_entry = parts.add_plan(plan);
        for region in 0..plan.regions.len() {
            let piece = Piece::Region { plan, region, first_entry };
            parts
                .regions
                .push(define(format!("fast code: {:?}, region {region}", plan.variant), piece)?);
        }
    }
    for start in (0..program.ops.len() as Pc).step_by(CHUNK as usize) {
        parts
            .chunks
            .push(define(format!("general code from @{start}"), Piece::Chunk(program, start))?);
    }
    let image = image::define(&mut generator.module, program, settings, parts)?;
    define_entry(&mut generator, image, entry)?;
    Ok(generator.module.finish().emit()?)
}

/// The entry passes the image and its own arguments on to the runtime.
fn define_entry(
    generator: &mut Generator<ObjectModule>,
    image: DataId,
    entry: Entry<'_>,
) -> Result<(), Failure> {
    let (name, callee, parameters): (&str, &str, &[Type]) = match entry {
        Entry::Main => ("main", "esojit_rt_main", &[types::I64, types::I32, types::I64]),
        Entry::Named(name) => (name, "esojit_rt_enter", &[types::I64, types::I64]),
    };
    let module = &mut generator.module;
    let (own, its) = (
        signature(module, &parameters[1..], types::I32),
        signature(module, parameters, types::I32),
    );
    let callee = module.declare_function(callee, Linkage::Import, &its)?;
    let id = module.declare_function(name, Linkage::Export, &own)?;
    generator.build_with(own, |builder, module| {
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        let image = module.declare_data_in_func(image, builder.func);
        let mut arguments = vec![builder.ins().symbol_value(types::I64, image)];
        arguments.extend(builder.block_params(block));
        let callee = module.declare_func_in_func(callee, builder.func);
        let call = builder.ins().call(callee, &arguments);
        let status = builder.inst_results(call)[0];
        builder.ins().return_(&[status]);
    });
    Ok(generator.module.define_function(id, &mut generator.context)?)
}
