//! Changes a module's interface so that threads can share it. Its instructions stay as they are.

use std::collections::BTreeSet;

use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasm_encoder::{
    CodeSection, ExportKind, ExportSection, ImportSection, MemoryType, RawSection, SectionId,
};
use wasmparser::TypeRef;

use crate::wasm::Module;

pub(super) fn function_export(index: u32) -> String {
    format!("function {index}")
}

pub(super) fn global_export(index: u32) -> String {
    format!("global {index}")
}

/// The module with a shared memory of `pages` as an import, no start function, and the given
/// functions and globals exported. Functions that the roots cannot reach are emptied.
pub(super) fn for_threads(
    module: &Module,
    roots: &[u32],
    globals: &[u32],
    pages: u32,
) -> wasmtime::Result<Vec<u8>> {
    let mut adapted = wasm_encoder::Module::new();
    let mut exports = Some(exports(module, roots, globals));
    for &(id, data) in &module.sections {
        let is = |ids: &[SectionId]| ids.iter().any(|one| u8::from(*one) == id);
        if is(&[SectionId::Element, SectionId::DataCount, SectionId::Code])
            && let Some(exports) = exports.take()
        {
            adapted.section(&exports);
        }
        if is(&[SectionId::Code]) {
            adapted.section(&code(module, roots));
        } else if !is(&[SectionId::Import, SectionId::Memory, SectionId::Export, SectionId::Start])
        {
            adapted.section(&RawSection { id, data });
        }
        if is(&[SectionId::Type]) {
            adapted.section(&imports(module, pages)?);
        }
    }
    Ok(adapted.finish())
}

fn imports(module: &Module, pages: u32) -> wasmtime::Result<ImportSection> {
    let mut section = ImportSection::new();
    for import in module.imports.iter().filter(|one| !matches!(one.ty, TypeRef::Memory(_))) {
        section.import(import.module, import.name, RoundtripReencoder.entity_type(import.ty)?);
    }
    let minimum = pages.into();
    let maximum = Some(pages.into());
    let memory64 = module.has_wide_memory();
    let memory = MemoryType { minimum, maximum, memory64, shared: true, page_size_log2: None };
    section.import("lockgrade", "memory", memory);
    Ok(section)
}

/// What was exported stays so, because that also declares it for `ref.func`.
fn exports(module: &Module, roots: &[u32], globals: &[u32]) -> ExportSection {
    let exported =
        (0..).zip(&module.functions).filter(|(_, function)| !function.exports.is_empty());
    let functions: BTreeSet<u32> =
        exported.map(|(index, _)| index).chain(roots.iter().copied()).collect();
    let mut section = ExportSection::new();
    for index in functions {
        section.export(&function_export(index), ExportKind::Func, index);
    }
    for &index in globals.iter().collect::<BTreeSet<_>>() {
        section.export(&global_export(index), ExportKind::Global, index);
    }
    section
}

fn code(module: &Module, roots: &[u32]) -> CodeSection {
    let reachable = module.reachable(roots.iter().copied());
    let mut empty = wasm_encoder::Function::new([]);
    empty.instructions().unreachable().end();
    let mut section = CodeSection::new();
    for (index, function) in (0..).zip(&module.functions) {
        match &function.body {
            Some(body) if reachable.contains(&index) => drop(section.raw(body.as_bytes())),
            Some(_) => drop(section.function(&empty)),
            None => {}
        }
    }
    section
}
