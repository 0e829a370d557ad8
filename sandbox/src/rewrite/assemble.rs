//! Puts the rewritten functions together as a module.
//!
//! It has one import, the host function, and one memory, the scratch pad. Functions get new indices
//! but keep their places in the table, so the function pointers in the student's data stay valid.

use std::collections::HashMap;

use wasm_encoder::{
    BlockType, CodeSection, ConstExpr, ElementSection, Elements, EntityType, ExportKind,
    ExportSection, Function, FunctionSection, ImportSection, MemorySection, MemoryType, RefType,
    TableSection, TableType, TypeSection, ValType,
};

use super::ir::Body;
use super::shortcut::Shortcut;
use super::{ModuleLayout, SiteInfo, emit, scratch};

/// The one import, under this name twice: `(site, a, b, c) -> answer`.
const HOST: &str = "host";
/// Calls a root with the arguments in the scratch pad, and leaves its result there.
pub(crate) const ENTER: &str = "enter";
pub(crate) const SCRATCH: &str = "scratch";
pub(super) const HOST_FUNCTION: u32 = 0;

#[derive(Default)]
pub(super) struct Indices {
    /// From a function's old index to its new one.
    pub functions: HashMap<u32, u32>,
    signatures: HashMap<(Vec<ValType>, Vec<ValType>), u32>,
    types: TypeSection,
    /// Those in use. They come after the bodies and the way in.
    shortcuts: Vec<Shortcut>,
}

impl Indices {
    pub fn shortcut(&mut self, shortcut: Shortcut) -> u32 {
        if !self.shortcuts.contains(&shortcut) {
            self.shortcuts.push(shortcut);
        }
        let position = self.shortcuts.iter().take_while(|&&other| other != shortcut).count();
        (self.functions.len() + 2 + position) as u32
    }

    pub fn signature(&mut self, parameters: Vec<ValType>, results: Vec<ValType>) -> u32 {
        *self.signatures.entry((parameters, results)).or_insert_with_key(|(parameters, results)| {
            self.types.ty().function(parameters.iter().copied(), results.iter().copied());
            self.types.len() - 1
        })
    }
}

pub(super) fn module(
    layout: &ModuleLayout,
    bodies: &[Body],
    sites: &[SiteInfo],
    roots: &[u32],
) -> Vec<u8> {
    let functions = bodies.iter().map(|body| body.function).zip(1..).collect();
    let mut indices = Indices { functions, ..Indices::default() };
    let mut imports = ImportSection::new();
    let host = indices.signature(
        vec![ValType::I32, ValType::I64, ValType::I64, ValType::I64],
        vec![ValType::I64],
    );
    imports.import(HOST, HOST, EntityType::Function(host));

    let mut functions = FunctionSection::new();
    let mut code = CodeSection::new();
    for body in bodies {
        functions.function(
            indices.signature(body.registers[..body.parameters].to_vec(), body.results.clone()),
        );
        code.function(&emit::function(body, sites, &mut indices));
    }
    functions.function(indices.signature(vec![ValType::I32], Vec::new()));
    code.function(&enter(bodies, roots, &indices));
    for shortcut in indices.shortcuts.clone() {
        functions.function(host);
        code.function(&shortcut.function());
    }

    let mut tables = TableSection::new();
    let mut elements = ElementSection::new();
    let size = layout.table.len() as u64;
    tables.table(TableType {
        element_type: RefType::FUNCREF,
        table64: false,
        minimum: size,
        maximum: Some(size),
        shared: false,
    });
    for (position, function) in (0..).zip(&layout.table) {
        if let Some(&index) = function.and_then(|function| indices.functions.get(&function)) {
            elements.active(
                None,
                &ConstExpr::i32_const(position),
                Elements::Functions(vec![index].into()),
            );
        }
    }

    let mut memories = MemorySection::new();
    let mut exports = ExportSection::new();
    let pages = scratch::PAGES;
    memories.memory(MemoryType {
        minimum: pages,
        maximum: Some(pages),
        memory64: false,
        shared: false,
        page_size_log2: None,
    });
    exports.export(ENTER, ExportKind::Func, bodies.len() as u32 + 1).export(
        SCRATCH,
        ExportKind::Memory,
        0,
    );

    let mut module = wasm_encoder::Module::new();
    module.section(&indices.types).section(&imports).section(&functions).section(&tables);
    module.section(&memories).section(&exports).section(&elements).section(&code);
    module.finish()
}

/// One way in for all roots saves wasmtime from compiling a trampoline for each.
fn enter(bodies: &[Body], roots: &[u32], indices: &Indices) -> Function {
    let mut function = Function::new([]);
    let mut code = function.instructions();
    for (position, root) in (0..).zip(roots) {
        let index = indices.functions[root];
        let body = &bodies[index as usize - 1];
        code.local_get(0).i32_const(position).i32_eq().if_(BlockType::Empty).i32_const(0);
        for (argument, &ty) in (0..).zip(&body.registers[..body.parameters]) {
            match argument {
                ..scratch::MOST_ARGUMENTS => {
                    emit::load(code.i32_const(0), ty, scratch::ARGUMENTS + 8 * argument)
                }
                _ => emit::constant(&mut code, ty, 0),
            }
        }
        code.call(index);
        body.results.iter().skip(1).for_each(|_| _ = code.drop());
        match body.results.first() {
            Some(&ty) => emit::to_bits(&mut code, ty),
            None => _ = code.i64_const(0),
        }
        code.i64_store(emit::at(scratch::RESULT)).return_().end();
    }
    code.end();
    function
}
