//! The flat form of a function: registers, labels and jumps, with no operand stack and no nesting.
//!
//! All that a function knows at an instruction is then in its registers. It can be left anywhere by
//! saving them, and entered again by restoring them and jumping.

use wasm_encoder::ValType;

/// One of the function's locals, or a depth of its operand stack with a type.
pub(super) type Register = u32;
pub(super) type Label = u32;

pub(super) struct Body<'a> {
    pub function: u32,
    /// Each register's type. The parameters come first.
    pub registers: Vec<ValType>,
    pub parameters: usize,
    /// How many are the function's own locals, its parameters included.
    pub locals: usize,
    pub results: Vec<ValType>,
    pub labels: u32,
    pub first_site: u32,
    /// Where a function that calls others counts its depth.
    pub prologue: Option<u32>,
    pub instructions: Vec<Instruction<'a>>,
}

pub(super) struct Instruction<'a> {
    pub action: Action<'a>,
    pub inputs: Vec<Register>,
    pub outputs: Vec<Register>,
    /// From the start of the original module.
    pub offset: u32,
}

pub(super) enum Action<'a> {
    /// Arithmetic, as it was encoded, with a site if it can trap.
    Compute(&'a [u8], Option<u32>),
    Copy,
    Constant(u64),
    GetGlobal {
        place: u32,
    },
    SetGlobal {
        place: u32,
    },
    Label(Label),
    Jump(Label),
    JumpIf(Label),
    JumpUnless(Label),
    /// The last label is the default.
    JumpTable(Vec<Label>),
    /// Counts a turn of a loop, and jumps unless the counter has run out.
    Tick(Label),
    Return,
    /// The host has been told, and never resumes here.
    Unreachable,
    Call {
        site: u32,
        callee: Callee,
        pauses: bool,
    },
}

pub(super) enum Callee {
    Host {
        keeps_inputs: bool,
    },
    Function(u32),
    /// The last input is the position in the table.
    Indirect,
}

impl Instruction<'_> {
    pub fn targets(&self) -> &[Label] {
        match &self.action {
            Action::Jump(label)
            | Action::JumpIf(label)
            | Action::JumpUnless(label)
            | Action::Tick(label) => std::slice::from_ref(label),
            Action::JumpTable(labels) => labels,
            _ => &[],
        }
    }

    pub fn falls_through(&self) -> bool {
        !matches!(
            self.action,
            Action::Jump(_) | Action::JumpTable(_) | Action::Return | Action::Unreachable
        )
    }

    /// The site, if a thread can pause here.
    pub fn pause_site(&self) -> Option<u32> {
        if let Action::Call { site, pauses: true, .. } = self.action { Some(site) } else { None }
    }

    /// The inputs that a call needs again when it is rewound into. A callee restores its own.
    pub fn inputs_to_rewind(&self) -> &[Register] {
        match self.action {
            Action::Call { callee: Callee::Host { keeps_inputs: true }, .. } => &self.inputs,
            Action::Call { callee: Callee::Indirect, .. } => &self.inputs[self.inputs.len() - 1..],
            _ => &[],
        }
    }
}

pub(super) fn numeric(ty: wasmparser::ValType) -> Option<ValType> {
    match ty {
        wasmparser::ValType::I32 => Some(ValType::I32),
        wasmparser::ValType::I64 => Some(ValType::I64),
        wasmparser::ValType::F32 => Some(ValType::F32),
        wasmparser::ValType::F64 => Some(ValType::F64),
        _ => None,
    }
}
