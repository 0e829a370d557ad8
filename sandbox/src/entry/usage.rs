//! Tells a pointer parameter from a number by how the code uses it, for modules without DWARF.

use std::collections::HashSet;

use wasmparser::{BinaryReaderError, FunctionBody, Operator};

use crate::wasm::Module;

/// How many calls deep a parameter is followed.
const DEEPEST: usize = 3;
const MOST_CALLS: usize = 4;
/// A constant this large is an array's address, which makes what is added to it an index.
const FIRST_GLOBAL: u32 = 1024;

/// Whether the parameter, give or take a constant, is ever the address of a memory access.
pub(super) fn is_dereferenced(module: &Module, function: u32, parameter: u32) -> bool {
    follow(module, function, parameter, 0)
}

fn follow(module: &Module, function: u32, parameter: u32, depth: usize) -> bool {
    let Some(body) = &module.functions[function as usize].body else { return false };
    let mut flow = Flow { locals: HashSet::from([parameter]), ..Flow::default() };
    let is_read = flow.read(module, body).is_ok();
    let mut calls = flow.passed_on.into_iter().take(MOST_CALLS);
    is_read && flow.is_dereferenced
        || depth < DEEPEST && calls.any(|(callee, at)| follow(module, callee, at, depth + 1))
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Value {
    Parameter,
    Constant,
    /// The unchanged value of another local, which may be the frame's base.
    Local(u32),
    #[default]
    Other,
}

/// One pass in the order of the text, which is enough for what compilers emit.
#[derive(Default)]
struct Flow {
    stack: Vec<Value>,
    /// The locals, and the slots at an offset from a local, that hold the parameter.
    locals: HashSet<u32>,
    slots: HashSet<(u32, u64)>,
    constants: HashSet<u32>,
    is_dereferenced: bool,
    passed_on: Vec<(u32, u32)>,
}

impl Flow {
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    fn read(&mut self, module: &Module, body: &FunctionBody) -> Result<(), BinaryReaderError> {
        for operator in body.get_operators_reader()? {
            self.step(module, &operator?);
        }
        Ok(())
    }

    fn step(&mut self, module: &Module, operator: &Operator) {
        use Operator::*;
        let pushed = match *operator {
            I32Const { value } if value.unsigned_abs() < FIRST_GLOBAL => Value::Constant,
            I32Const { .. } | I64Const { .. } | GlobalGet { .. } => Value::Other,
            LocalGet { local_index } if self.locals.contains(&local_index) => Value::Parameter,
            LocalGet { local_index } if self.constants.contains(&local_index) => Value::Constant,
            LocalGet { local_index } => Value::Local(local_index),
            LocalSet { local_index } => {
                self.assign(local_index);
                return;
            }
            LocalTee { local_index } => self.assign(local_index),
            I32Add => match (self.pop(), self.pop()) {
                (Value::Parameter, Value::Constant) | (Value::Constant, Value::Parameter) => {
                    Value::Parameter
                }
                _ => Value::Other,
            },
            I32Load { memarg }
            | I32AtomicLoad { memarg }
            | I32Load8U { memarg }
            | I32AtomicLoad8U { memarg } => match self.address(memarg.offset) {
                Value::Local(base) if self.slots.contains(&(base, memarg.offset)) => {
                    Value::Parameter
                }
                _ => Value::Other,
            },
            I32Store { memarg }
            | I32AtomicStore { memarg }
            | I32Store8 { memarg }
            | I32AtomicStore8 { memarg }
            | I64Store { memarg }
            | I64AtomicStore { memarg } => {
                if let (Value::Parameter, Value::Local(base)) =
                    (self.pop(), self.address(memarg.offset))
                {
                    self.slots.insert((base, memarg.offset));
                }
                return;
            }
            Call { function_index } => {
                for position in (0..module.signature(function_index).params().len() as u32).rev() {
                    if self.pop() == Value::Parameter {
                        self.passed_on.push((function_index, position));
                    }
                }
                return self.stack.clear();
            }
            _ => return self.stack.clear(),
        };
        self.stack.push(pushed);
    }

    fn assign(&mut self, local: u32) -> Value {
        let value = self.pop();
        for (kind, holders) in
            [(Value::Parameter, &mut self.locals), (Value::Constant, &mut self.constants)]
        {
            if value == kind {
                holders.insert(local)
            } else {
                holders.remove(&local)
            };
        }
        if value == Value::Other { Value::Local(local) } else { value }
    }

    fn address(&mut self, offset: u64) -> Value {
        let address = self.pop();
        self.is_dereferenced |= address == Value::Parameter && offset < FIRST_GLOBAL.into();
        address
    }
}
