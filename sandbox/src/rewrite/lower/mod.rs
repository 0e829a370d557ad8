//! Lowers structured wasm to the flat form of [`super::ir`].
//!
//! In valid wasm, the depth and the types of the operand stack are fixed at each instruction. So
//! each pair of a depth and a type can be one register, and the validator, which runs alongside,
//! supplies the types. Arithmetic is copied as it is; accesses and calls become sites.

mod control;

use std::collections::HashMap;

use wasm_encoder::ValType;
use wasmparser::{FuncValidator, FunctionBody, Operator, OperatorsReader, ValidatorResources};

use super::ir::{Action, Body, Callee, Instruction, Label, Register, numeric};
use super::{
    Bulk, ModuleLayout, Request, SiteInfo, invalid, refusal_at, too_large, unknown_import,
};
use crate::wasm::Module;
use crate::{Error, limits};
use control::Block;

pub(super) struct Context<'a> {
    pub wasm: &'a [u8],
    pub module: &'a Module<'a>,
    pub layout: &'a ModuleLayout,
    pub sites: Vec<SiteInfo>,
    pub instructions: usize,
    /// The sites that only serve shadows, and so count against no limit.
    pub shadow_sites: usize,
}

struct Lowering<'a, 'c> {
    context: &'c mut Context<'a>,
    body: Body<'a>,
    slots: HashMap<(usize, ValType), Register>,
    stack: Vec<Register>,
    blocks: Vec<Block>,
    /// In code that cannot be reached: how many blocks it has opened.
    dead: Option<u32>,
    offset: u32,
}

pub(super) fn function<'a>(
    context: &mut Context<'a>,
    mut validator: FuncValidator<ValidatorResources>,
    code: &FunctionBody,
) -> Result<Body<'a>, Error> {
    let mut reader = code.get_binary_reader();
    validator.read_locals(&mut reader).map_err(invalid)?;
    let mut lowering =
        Lowering::new(context, validator.index(), reader.original_position() as u32)?;
    let locals = (0..validator.len_locals()).filter_map(|local| validator.get_local_type(local));
    lowering.body.registers = lowering.types(locals)?;
    lowering.body.locals = lowering.body.registers.len();
    lowering.open_function();

    let mut operators = OperatorsReader::new(reader);
    while !operators.eof() {
        let (operator, offset) = operators.read_with_offset().map_err(invalid)?;
        let arity = operator.operator_arity(&validator.visitor(offset)).unwrap_or((0, 0));
        validator.op(offset, &operator).map_err(invalid)?;
        lowering.offset = offset as u32;
        let bytes = &lowering.context.wasm[offset..operators.original_position()];
        if !lowering.control(&operator, &validator)? {
            let pushed = (0..arity.1 as usize)
                .rev()
                .filter_map(|depth| validator.get_operand_type(depth)?);
            let pushed = lowering.types(pushed)?;
            lowering.operate(&operator, bytes, arity.0 as usize, &pushed)?;
        }
        lowering.check_size()?;
    }
    let results = std::mem::take(&mut lowering.stack);
    lowering.push(Action::Return, results, Vec::new());
    Ok(lowering.body)
}

/// A body for an import whose address is taken.
pub(super) fn import<'a>(context: &mut Context<'a>, function: u32) -> Result<Body<'a>, Error> {
    let mut lowering = Lowering::new(context, function, 0)?;
    lowering.stack = (0..lowering.body.parameters as Register).collect();
    let results = lowering.body.results.clone();
    lowering.call(function, lowering.body.parameters, &results)?;
    let results = std::mem::take(&mut lowering.stack);
    lowering.push(Action::Return, results, Vec::new());
    Ok(lowering.body)
}

impl<'a, 'c> Lowering<'a, 'c> {
    fn new(context: &'c mut Context<'a>, function: u32, offset: u32) -> Result<Self, Error> {
        let signature = context.module.signature(function);
        let body = Body {
            function,
            registers: Vec::new(),
            parameters: signature.params().len(),
            locals: signature.params().len(),
            results: Vec::new(),
            labels: 0,
            first_site: context.sites.len() as u32,
            prologue: None,
            instructions: Vec::new(),
        };
        let mut lowering = Self {
            context,
            body,
            slots: HashMap::new(),
            stack: Vec::new(),
            blocks: Vec::new(),
            dead: None,
            offset,
        };
        lowering.body.registers = lowering.types(signature.params().iter().copied())?;
        lowering.body.results = lowering.types(signature.results().iter().copied())?;
        Ok(lowering)
    }

    fn check_size(&self) -> Result<(), Error> {
        let sites = self.context.sites.len();
        let own = sites - self.body.first_site as usize + self.body.labels as usize;
        let limits = [
            (self.context.instructions, limits::REACHABLE_INSTRUCTIONS, "instructions"),
            (sites - self.context.shadow_sites, limits::SITES, "memory accesses and calls"),
            (
                own,
                limits::SITES_AND_LABELS_PER_FUNCTION,
                "memory accesses, calls and branches in one function",
            ),
        ];
        limits
            .iter()
            .find(|(count, limit, _)| count > limit)
            .map_or(Ok(()), |&(_, limit, what)| Err(too_large(what, limit)))
    }

    fn types(
        &self,
        types: impl Iterator<Item = wasmparser::ValType>,
    ) -> Result<Vec<ValType>, Error> {
        types
            .map(|ty| numeric(ty).ok_or_else(|| self.unsupported(&format!("values of type {ty}"))))
            .collect()
    }

    fn unsupported(&self, what: &str) -> Error {
        let message = format!(
            "the lock uses {what}, which Lockgrade cannot check. Build it without SIMD, exceptions and reference types."
        );
        refusal_at(self.context.wasm, self.offset, &message)
    }

    fn operate(
        &mut self,
        operator: &Operator,
        bytes: &'a [u8],
        popped: usize,
        pushed: &[ValType],
    ) -> Result<(), Error> {
        let global = |index: u32| self.context.layout.globals[index as usize];
        match *operator {
            Operator::Nop => {}
            Operator::Drop => _ = self.stack.pop(),
            Operator::LocalGet { local_index } => {
                let outputs = self.allocate(pushed);
                self.push(Action::Copy, vec![local_index], outputs);
            }
            Operator::LocalSet { local_index } | Operator::LocalTee { local_index } => {
                self.push(
                    Action::Copy,
                    self.stack[self.stack.len() - 1..].to_vec(),
                    vec![local_index],
                );
                self.stack.truncate(self.stack.len() - 1 + pushed.len());
            }
            Operator::GlobalGet { global_index } => match global(global_index).place {
                Some(place) => self.apply(Action::GetGlobal { place }, 0, pushed),
                None => self.apply(Action::Constant(global(global_index).initial), 0, pushed),
            },
            Operator::GlobalSet { global_index } => {
                self.apply(
                    Action::SetGlobal { place: global(global_index).place.unwrap_or_default() },
                    1,
                    &[],
                );
            }
            Operator::Call { function_index } => self.call(function_index, popped, pushed)?,
            Operator::CallIndirect { table_index: 0, .. } => {
                self.call_code(Callee::Indirect, popped, pushed)
            }
            Operator::MemoryCopy { .. } => self.host(Request::Bulk(Bulk::Copy), 3, &[]),
            Operator::MemoryFill { .. } => self.host(Request::Bulk(Bulk::Fill), 3, &[]),
            Operator::MemoryInit { data_index: segment, .. } => {
                self.host(Request::Bulk(Bulk::Init { segment }), 3, &[])
            }
            Operator::DataDrop { data_index } => {
                self.host(Request::DropSegment(data_index), 0, &[])
            }
            Operator::MemorySize { .. } => self.host(Request::MemorySize, 0, pushed),
            Operator::MemoryGrow { .. } => self.host(Request::MemoryGrow, 1, pushed),
            _ => match (Request::of_memory_instruction(bytes).map_err(invalid)?, bytes) {
                (Some(request), _) => self.host(request, popped, pushed),
                // Division, remainder, and conversion from floating point.
                (None, [0x6d..=0x70 | 0x7f..=0x82 | 0xa8..=0xab | 0xae..=0xb1]) => {
                    let site = self.new_site(Request::Nothing);
                    self.apply(Action::Compute(bytes, Some(site)), popped, pushed);
                }
                // Select, constants, and all other arithmetic.
                (None, [0x1b | 0x1c | 0x41..=0xc4, ..] | [0xfc, 0..=7]) => {
                    self.apply(Action::Compute(bytes, None), popped, pushed);
                }
                _ => {
                    let name = format!("{operator:?}");
                    let name = name.split(' ').next().unwrap_or_default();
                    return Err(self.unsupported(&format!("the instruction {name}")));
                }
            },
        }
        Ok(())
    }

    fn call(&mut self, function: u32, popped: usize, pushed: &[ValType]) -> Result<(), Error> {
        match self.context.module.functions[function as usize].import {
            Some(import) => {
                let request = Request::of_import(import).filter(|_| pushed.len() < 2);
                self.host(
                    request
                        .ok_or_else(|| unknown_import(self.context.wasm, self.offset, import))?,
                    popped,
                    pushed,
                );
            }
            None => self.call_code(Callee::Function(function), popped, pushed),
        }
        Ok(())
    }

    fn call_code(&mut self, callee: Callee, popped: usize, pushed: &[ValType]) {
        if self.body.prologue.is_none() {
            self.body.prologue = Some(self.new_site(Request::Prologue));
        }
        let site = self.new_site(Request::Nothing);
        self.apply(Action::Call { site, callee, pauses: true }, popped, pushed);
    }

    fn host(&mut self, request: Request, popped: usize, pushed: &[ValType]) {
        let site = self.new_site(request);
        let callee = Callee::Host { keeps_inputs: matches!(request, Request::Bulk(_)) };
        self.apply(Action::Call { site, callee, pauses: !request.is_immediate() }, popped, pushed);
    }

    fn apply(&mut self, action: Action<'a>, popped: usize, pushed: &[ValType]) {
        let inputs = self.stack.split_off(self.stack.len() - popped);
        let outputs = self.allocate(pushed);
        self.push(action, inputs, outputs);
    }

    fn push(&mut self, action: Action<'a>, inputs: Vec<Register>, outputs: Vec<Register>) {
        self.context.instructions += 1 + (inputs.len() + outputs.len()) / 4;
        self.body.instructions.push(Instruction { action, inputs, outputs, offset: self.offset });
    }

    /// Pushes values of these types, and gives their registers.
    fn allocate(&mut self, types: &[ValType]) -> Vec<Register> {
        let first = self.stack.len();
        for &ty in types {
            let register = self.slot(self.stack.len(), ty);
            self.stack.push(register);
        }
        self.stack[first..].to_vec()
    }

    fn slot(&mut self, depth: usize, ty: ValType) -> Register {
        *self.slots.entry((depth, ty)).or_insert_with(|| {
            self.body.registers.push(ty);
            self.body.registers.len() as Register - 1
        })
    }

    fn new_label(&mut self) -> Label {
        self.body.labels += 1;
        self.body.labels - 1
    }

    fn new_site(&mut self, request: Request) -> u32 {
        self.context.sites.push(SiteInfo::new(self.body.function, self.offset, request));
        self.context.sites.len() as u32 - 1
    }
}
