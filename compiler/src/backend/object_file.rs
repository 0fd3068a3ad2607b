//! The ELF object that holds the code and the image.

use anyhow::Result;
use captive_abi::memory::IMAGE_SECTION;
use captive_abi::program::{PROGRAM_SYMBOL, Program};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{Module, default_libcall_names};
use cranelift_object::object::write::{Relocation, Symbol, SymbolId, SymbolSection};
use cranelift_object::object::{
    RelocationEncoding, RelocationFlags, RelocationKind, SectionKind, SymbolFlags, SymbolKind, SymbolScope,
};
use cranelift_object::{ObjectBuilder, ObjectModule};

use super::image::{self, Image};
use super::machine_code::MachineCode;

const FUNCTION_ALIGNMENT: u32 = 16;
const IMAGE_ALIGNMENT: u64 = 4096;

pub fn new_module(isa: OwnedTargetIsa) -> Result<ObjectModule> {
    Ok(ObjectModule::new(ObjectBuilder::new(isa, "program", default_libcall_names())?))
}

/// `description` is the address of the `Program` in the image.
pub fn write(mut module: ObjectModule, compiled: &[MachineCode], image: Image, description: u32) -> Result<Vec<u8>> {
    for code in compiled {
        let alignment = code.alignment.max(FUNCTION_ALIGNMENT).into();
        module.define_function_bytes(code.symbol, alignment, &code.bytes, &code.relocations)?;
    }
    let mut product = module.finish();
    let section = product.object.add_section(Vec::new(), IMAGE_SECTION.into(), SectionKind::Data);
    product.object.set_section_data(section, image.bytes, IMAGE_ALIGNMENT);
    for (offset, code) in image.code_addresses {
        let relocation = absolute(offset.into(), 32, product.function_symbol(code.function), code.offset.into());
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
    Ok(product.emit()?)
}

fn absolute(offset: u64, bits: u8, symbol: SymbolId, addend: i64) -> Relocation {
    let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
    Relocation { offset, symbol, addend, flags: RelocationFlags::Generic { kind, encoding, size: bits } }
}
