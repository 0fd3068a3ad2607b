//! The ELF object that holds the code and the image.

use anyhow::Result;
use captive_abi::memory::IMAGE_SECTION;
use captive_abi::program::{PROGRAM_SYMBOL, Program};
use cranelift_codegen::gimli::SectionId;
use cranelift_codegen::gimli::write::RelocationTarget;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{Module, ModuleReloc, default_libcall_names};
use cranelift_object::object::write::{Relocation, Symbol, SymbolSection};
use cranelift_object::object::{
    RelocationEncoding, RelocationFlags, RelocationKind, SectionKind, SymbolFlags, SymbolKind, SymbolScope,
};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use rustc_hash::FxHashMap;

use super::image::{self, Image};
use super::machine_code::MachineCode;
use super::symbols::UNNAMED;
use super::text::{Body, Text};
use super::{Plan, debug_info};

const FUNCTION_ALIGNMENT: u32 = 16;
/// A long function starts a cache line, so that the speed of its loops does not depend on the code before it.
const CACHE_LINE: u32 = 64;
const LONG_FUNCTION_BYTES: usize = 1024;
const IMAGE_ALIGNMENT: u64 = 4096;

pub fn new_module(isa: OwnedTargetIsa) -> Result<ObjectModule> {
    Ok(ObjectModule::new(ObjectBuilder::new(isa, "program", default_libcall_names())?))
}

/// `description` is the address of the `Program` in the image.
pub fn write(plan: &Plan, mut module: ObjectModule, text: &Text, image: Image, description: u32) -> Result<Vec<u8>> {
    for &Body { code, .. } in &text.bodies {
        let least = match code.bytes.len() {
            _ if !code.routine.is_likely(plan.program) => 1,
            ..LONG_FUNCTION_BYTES => FUNCTION_ALIGNMENT,
            _ => CACHE_LINE,
        };
        let redirect = |it: &ModuleReloc| ModuleReloc { name: text.target(&it.name), ..it.clone() };
        let relocations: Vec<ModuleReloc> = code.relocations.iter().map(redirect).collect();
        module.define_function_bytes(code.symbol, code.alignment.max(least).into(), &code.bytes, &relocations)?;
    }
    for &duplicate in text.duplicates.keys() {
        module.define_function_bytes(duplicate, 1, &[], &[])?;
    }
    let mut product = module.finish();
    for &duplicate in text.duplicates.keys() {
        let symbol = product.function_symbol(duplicate);
        product.object.symbol_mut(symbol).name = UNNAMED.into();
    }
    name_packages(plan, &mut product, text);
    let section = product.object.add_section(Vec::new(), IMAGE_SECTION.into(), SectionKind::Data);
    product.object.set_section_data(section, image.bytes, IMAGE_ALIGNMENT);
    for (offset, code) in image.code_addresses {
        let (symbol, flags) =
            (product.function_symbol(text.stand_in(code.function)), relocation_flags(RelocationKind::Absolute, 32));
        let relocation = Relocation { offset: offset.into(), symbol, addend: code.offset.into(), flags };
        product.object.add_relocation(section, relocation)?;
    }
    product.object.add_symbol(Symbol {
        name: PROGRAM_SYMBOL.into(),
        value: (description - image::START).into(),
        size: size_of::<Program>() as u64,
        kind: SymbolKind::Data,
        scope: SymbolScope::Linkage,
        weak: false,
        section: SymbolSection::Section(section),
        flags: SymbolFlags::None,
    });
    if plan.options.debug_info {
        add_debug_info(plan, &mut product, text)?;
    }
    Ok(product.emit()?)
}

/// Gives the functions that have no name one symbol for each package, which is what a profiler then shows.
fn name_packages(plan: &Plan, product: &mut ObjectProduct, text: &Text) {
    let package = |body: &Body| body.code.routine.package(&plan.program.world);
    let unnamed = &text.bodies[text.bodies.partition_point(|body| plan.symbols.has_name(body.code.symbol))..];
    for bodies in unnamed.chunk_by(|a, b| package(a) == package(b)) {
        let [first, last] = [0, bodies.len() - 1].map(|index| product.function_symbol(bodies[index].code.symbol));
        let end = product.object.symbol(last).value + product.object.symbol(last).size;
        let symbol = product.object.symbol_mut(first);
        symbol.name = format!("{}.<unlikely>", package(&bodies[0]).replace('/', ".").replace('\0', "?")).into();
        symbol.size = end - symbol.value;
    }
}

fn add_debug_info(plan: &Plan, product: &mut ObjectProduct, text: &Text) -> Result<()> {
    let first = product.function_symbol(text.bodies[0].code.symbol);
    let start = |symbol| product.object.symbol(symbol).value;
    let offset = |code: &MachineCode| start(product.function_symbol(code.symbol)) - start(first);
    let placed: Vec<_> = text.bodies.iter().map(|body| (offset(body.code), body.code)).collect();
    let (described, object) = (debug_info::describe(plan, &placed)?, &mut product.object);

    let mut sections = FxHashMap::default();
    described.for_each(|id, contents| -> Result<()> {
        if !contents.bytes.slice().is_empty() {
            let (kind, alignment) =
                if id == SectionId::EhFrame { (SectionKind::ReadOnlyData, 8) } else { (SectionKind::Debug, 1) };
            let section = object.add_section(Vec::new(), id.name().into(), kind);
            object.set_section_data(section, contents.bytes.slice().to_vec(), alignment);
            sections.insert(id, section);
        }
        Ok(())
    })?;
    described.for_each(|id, contents| {
        for wanted in &contents.relocations {
            let symbol = match wanted.target {
                RelocationTarget::Symbol(_) => first,
                RelocationTarget::Section(target) => object.section_symbol(sections[&target]),
            };
            let kind = if wanted.eh_pe.is_some() { RelocationKind::Relative } else { RelocationKind::Absolute };
            let flags = relocation_flags(kind, wanted.size * 8);
            let relocation = Relocation { offset: wanted.offset as u64, symbol, addend: wanted.addend, flags };
            object.add_relocation(sections[&id], relocation)?;
        }
        Ok(())
    })
}

fn relocation_flags(kind: RelocationKind, bits: u8) -> RelocationFlags {
    RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: bits }
}
