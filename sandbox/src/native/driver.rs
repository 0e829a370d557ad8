//! The loop that each thread runs: acquire, critical section, release.
//!
//! It is wasm itself, so that a round does not pay for entering wasm, and both the lock and the
//! host's mutex are driven by the same code.

use wasm_encoder::{
    BlockType, CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection,
    ImportSection, InstructionSink, TypeSection, ValType,
};
use wasmtime::{Engine, Extern, Func, FuncType, Instance, Module, Store};

use super::timed_run::{Side, Worker};
use crate::entry::Parameter;

/// The locals of the loop. The first four are its parameters, as in [`Arguments`].
const TOKEN: u32 = 4;
/// The side for the next round, counted from 1, or 0 to stop.
const NEXT: u32 = 5;

/// The lock, the thread's node, the thread's number and the number of threads.
pub(super) type Arguments = (u32, u32, u32, u32);

#[derive(Clone)]
pub(super) struct Call<'a> {
    pub ty: FuncType,
    pub parameters: &'a [Parameter],
}

pub(super) struct Driver(Module);

impl Driver {
    /// `sides` has the acquire and the release of each [`Side`] that the lock has.
    pub(super) fn new(engine: &Engine, sides: &[[Call; 2]]) -> wasmtime::Result<Self> {
        let mut types = TypeSection::new();
        let mut imports = ImportSection::new();
        let mut body = Function::new([(1, ValType::I64), (1, ValType::I32)]);
        let mut code = body.instructions();
        code.i32_const(1).local_set(NEXT).loop_(BlockType::Empty);
        for (side, [acquire, release]) in (1..).zip(sides) {
            // Each import has a type of its own, with the same index.
            let first = types.len();
            for call in [acquire, release] {
                let parameters: Vec<_> = call.ty.params().map(encoded).collect();
                let results: Vec<_> = call.ty.results().map(encoded).collect();
                types.ty().function(parameters, results);
            }
            types.ty().function([], [ValType::I32]);
            for (index, name) in (first..).zip(["acquire", "release", "critical"]) {
                imports.import("", name, EntityType::Function(index));
            }
            code.local_get(NEXT).i32_const(side).i32_eq().if_(BlockType::Empty);
            emit_call(&mut code, first, acquire);
            code.call(first + 2).local_set(NEXT);
            emit_call(&mut code, first + 1, release);
            code.end();
        }
        code.local_get(NEXT).br_if(0).end().end();
        let run = types.len();
        types.ty().function([ValType::I32; 4], []);

        let mut module = wasm_encoder::Module::new();
        module.section(&types).section(&imports).section(FunctionSection::new().function(run));
        module.section(ExportSection::new().export("run", ExportKind::Func, run));
        module.section(CodeSection::new().function(&body));
        Module::new(engine, module.finish()).map(Self)
    }

    pub(super) fn worker(
        &self,
        mut store: Store<()>,
        sides: Vec<[Func; 2]>,
        arguments: Arguments,
    ) -> Worker {
        let module = self.0.clone();
        Box::new(move |section| {
            let mut imports = Vec::new();
            for (side, [acquire, release]) in [Side::Write, Side::Read].into_iter().zip(sides) {
                let section = section.clone();
                let critical = Func::wrap(&mut store, move || {
                    section.pass(side).map_or(0, |next| next as u32)
                });
                imports.extend([acquire, release, critical].map(Extern::from));
            }
            let instance = Instance::new(&mut store, &module, &imports)?;
            instance.get_typed_func(&mut store, "run")?.call(&mut store, arguments)
        })
    }
}

fn emit_call(code: &mut InstructionSink, function: u32, call: &Call) {
    for (parameter, ty) in call.parameters.iter().zip(call.ty.params()) {
        match parameter {
            Parameter::Lock => code.local_get(0).i64_extend_i32_u(),
            Parameter::Node => code.local_get(1).i64_extend_i32_u(),
            Parameter::Thread => code.local_get(2).i64_extend_i32_u(),
            Parameter::ThreadCount => code.local_get(3).i64_extend_i32_u(),
            Parameter::Zero => code.i64_const(0),
            Parameter::Token => code.local_get(TOKEN),
        };
        if ty.is_i32() {
            code.i32_wrap_i64();
        }
    }
    code.call(function);
    let results: Vec<_> = call.ty.results().map(encoded).collect();
    for result in results.iter().rev() {
        match result {
            ValType::I32 => code.i64_extend_i32_u().local_set(TOKEN),
            ValType::I64 => code.local_set(TOKEN),
            _ => code.drop(),
        };
    }
}

/// The checked machine has already refused all but numbers.
fn encoded(ty: wasmtime::ValType) -> ValType {
    match ty {
        wasmtime::ValType::I64 => ValType::I64,
        wasmtime::ValType::F32 => ValType::F32,
        wasmtime::ValType::F64 => ValType::F64,
        _ => ValType::I32,
    }
}
