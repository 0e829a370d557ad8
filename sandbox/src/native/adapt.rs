//! Changes a module's interface so that threads can share it. Its instructions stay as they are.

use std::collections::BTreeSet;

use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasm_encoder::{CodeSection, ExportKind, ExportSection, ImportSection, MemoryType, RawSection};
use wasmparser::{Parser, Payload, TypeRef};

use crate::entry::Module;

pub(super) fn function_export(index: u32) -> String {
    format!("function {index}")
}

pub(super) fn global_export(index: u32) -> String {
    format!("global {index}")
}

/// The module with a shared memory of `pages` as an import, no start function, and the given
/// functions and globals exported. Functions that the roots cannot reach are emptied.
pub(super) fn for_threads(
    wasm: &[u8],
    module: &Module,
    roots: &[u32],
    globals: &[u32],
    pages: u32,
) -> wasmtime::Result<Vec<u8>> {
    let mut adapted = wasm_encoder::Module::new();
    let mut exports = Some(exports(module, roots, globals));
    for payload in Parser::new(0).parse_all(wasm) {
        let payload = payload?;
        if matches!(
            payload,
            Payload::ElementSection(_)
                | Payload::DataCountSection { .. }
                | Payload::CodeSectionStart { .. }
        ) && let Some(exports) = exports.take()
        {
            adapted.section(&exports);
        }
        match (&payload, payload.as_section()) {
            (Payload::CodeSectionStart { .. }, _) => drop(adapted.section(&code(module, roots))),
            (
                Payload::ImportSection(_)
                | Payload::MemorySection(_)
                | Payload::ExportSection(_)
                | Payload::StartSection { .. }
                | Payload::CustomSection(_),
                _,
            )
            | (_, None) => {}
            (_, Some((id, range))) => drop(adapted.section(&RawSection { id, data: &wasm[range] })),
        }
        if let Payload::TypeSection(_) = payload {
            adapted.section(&imports(wasm, pages)?);
        }
    }
    Ok(adapted.finish())
}

fn imports(wasm: &[u8], pages: u32) -> wasmtime::Result<ImportSection> {
    let mut section = ImportSection::new();
    for payload in Parser::new(0).parse_all(wasm) {
        let Payload::ImportSection(imports) = payload? else { continue };
        for import in imports.into_imports() {
            let import = import?;
            if !matches!(import.ty, TypeRef::Memory(_)) {
                section.import(
                    import.module,
                    import.name,
                    RoundtripReencoder.entity_type(import.ty)?,
                );
            }
        }
    }
    let minimum = pages.into();
    let maximum = Some(pages.into());
    let memory =
        MemoryType { minimum, maximum, memory64: false, shared: true, page_size_log2: None };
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
