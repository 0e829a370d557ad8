//! Gives each register a shadow, whose bits say which of the register's have no value.
//!
//! Copies take their shadows along. Before arithmetic, a branch or a request, the shadows go to
//! the scratch pad, and if any is set the host works out what follows. So the rules live in one
//! place, in Rust, and code that has all its values only pays for a test. The same hook lets the
//! host record what the code computes.

use rustc_hash::{FxHashMap, FxHashSet};
use wasm_encoder::ValType;

use super::arithmetic::{Arithmetic, Operator};
use super::ir::{Action, Body, Callee, Instruction, Register};
use super::request::Decision;
use super::values::Values;
use super::{Request, SiteInfo, scratch};

/// What the analyses have found, by instruction.
pub(super) struct Marks {
    pub counting: FxHashSet<usize>,
    pub ending_loops: FxHashMap<usize, bool>,
    /// The host is told when a frame begins.
    pub has_frames: bool,
}

struct Shadower<'a, 'b> {
    body: &'b mut Body<'a>,
    values: &'b Values,
    marks: &'b Marks,
    sites: &'b mut Vec<SiteInfo>,
    /// The body's sites as lowering numbered them. They are numbered again, in order.
    old_sites: Vec<SiteInfo>,
    shadows: FxHashMap<Register, Register>,
    temporaries: FxHashMap<ValType, Register>,
    /// Of the instruction at hand.
    offset: u32,
}

/// The body's sites must be the last in `sites`.
pub(super) fn add_shadows(
    body: &mut Body,
    values: &Values,
    marks: &Marks,
    sites: &mut Vec<SiteInfo>,
) {
    let instructions = std::mem::take(&mut body.instructions);
    let old_sites = sites.split_off(body.first_site as usize);
    let mut shadower = Shadower {
        body,
        values,
        marks,
        sites,
        old_sites,
        shadows: FxHashMap::default(),
        temporaries: FxHashMap::default(),
        offset: 0,
    };
    for (instruction, ids) in instructions.iter().zip(&values.inputs) {
        for (&register, &id) in instruction.inputs.iter().zip(ids) {
            if !values.is_fixed(id) && !shadower.shadows.contains_key(&register) {
                let shadow = shadower.new_register(shadower.shadow_type(register));
                shadower.shadows.insert(register, shadow);
            }
        }
    }
    shadower.body.prologue = shadower.body.prologue.map(|site| shadower.renumber(site));
    let parameters: Vec<Register> = (0..shadower.body.parameters as Register).collect();
    shadower.receive(&parameters, scratch::PASSED_SHADOWS);
    for (at, instruction) in instructions.into_iter().enumerate() {
        shadower.offset = instruction.offset;
        shadower.instruction(at, instruction);
    }
}

fn bits(ty: ValType) -> u8 {
    if matches!(ty, ValType::I64 | ValType::F64) { 64 } else { 32 }
}

impl<'a> Shadower<'a, '_> {
    fn instruction(&mut self, at: usize, mut instruction: Instruction<'a>) {
        let inputs = instruction.inputs.clone();
        let outputs = instruction.outputs.clone();
        let shadows: Vec<Option<Register>> = inputs
            .iter()
            .zip(&self.values.inputs[at])
            .map(|(register, &id)| (!self.values.is_fixed(id)).then(|| self.shadows[register]))
            .collect();
        let last = inputs.last().copied().zip(shadows.last().copied().flatten());
        let mut results = None;
        match instruction.action {
            Action::Copy => {
                if let (Some(from), Some(&to)) = (shadows[0], self.shadows.get(&outputs[0])) {
                    self.push(Action::Copy, vec![from], vec![to]);
                    return self.body.instructions.push(instruction);
                }
            }
            Action::Compute(bytes, site) if shadows.iter().any(Option::is_some) => {
                return self.compute(at, bytes, site, &instruction, &shadows);
            }
            Action::JumpIf(_) | Action::JumpUnless(_) => {
                self.check(
                    Request::Branch { stays_if: self.marks.ending_loops.get(&at).copied() },
                    last,
                );
            }
            Action::JumpTable(_) => self.check(Request::Decide(Decision::Branch), last),
            Action::SetGlobal { .. } => self.check(Request::Decide(Decision::Global), last),
            Action::Return => self.pass(&inputs, &shadows),
            Action::Call { callee: Callee::Host { .. }, .. } => {
                self.send(&shadows);
                results = Some(scratch::ANSWER_SHADOW);
            }
            Action::Call { ref callee, .. } => {
                if matches!(callee, Callee::Indirect) {
                    self.check(Request::Decide(Decision::Address), last);
                }
                self.pass(&inputs, &shadows);
                results = Some(scratch::PASSED_SHADOWS);
            }
            _ => {}
        }
        if let Action::Call { site, .. } | Action::Compute(_, Some(site)) = &mut instruction.action
        {
            *site = self.renumber(*site);
        }
        self.body.instructions.push(instruction);
        match results {
            Some(place) => self.receive(&outputs, place),
            None => self.clear(&outputs),
        }
        if self.marks.has_frames && self.values.frame_entry == Some(at) {
            self.host(Request::NewFrame, outputs, Vec::new());
        }
    }

    /// The instruction runs as it is, and the host may then correct its result.
    fn compute(
        &mut self,
        at: usize,
        bytes: &'a [u8],
        site: Option<u32>,
        instruction: &Instruction,
        shadows: &[Option<Register>],
    ) {
        let Instruction { inputs, outputs, .. } = instruction;
        let operator = Operator::of(bytes[0]);
        if let Operator::Divide { .. } | Operator::Remainder { .. } = operator {
            self.check(
                Request::Decide(Decision::Divisor),
                shadows[1].map(|shadow| (inputs[1], shadow)),
            );
        }
        let ty = self.ty(outputs[0]);
        let site = site.map(|site| self.renumber(site));
        let (operands, sent) = match operator {
            Operator::Select => {
                self.select_shadow(inputs, shadows);
                (&inputs[2..], vec![None, shadows[2]])
            }
            _ => (&inputs[..], [&[None], shadows].concat()),
        };
        let result = self.temporary(ty);
        self.push(Action::Compute(bytes, site), inputs.clone(), vec![result]);
        self.send(&sent);
        let arithmetic =
            Arithmetic { operator, bits: bits(self.ty(operands[0])), result_bits: bits(ty) };
        let request = Request::Compute { arithmetic, counts: self.marks.counting.contains(&at) };
        self.host(request, [&[result], operands].concat(), outputs.clone());
        self.receive(outputs, scratch::ANSWER_SHADOW);
    }

    /// Sends the shadow of the operand that is selected, as that of the result.
    fn select_shadow(&mut self, inputs: &[Register], shadows: &[Option<Register>]) {
        let chosen = self.temporary(self.shadow_type(inputs[0]));
        self.push(Action::Constant(0), Vec::new(), vec![chosen]);
        let operands = vec![shadows[0].unwrap_or(chosen), shadows[1].unwrap_or(chosen), inputs[2]];
        self.push(Action::Compute(&[0x1b], None), operands, vec![chosen]);
        self.send(&[Some(chosen)]);
    }

    /// Lets the host see an operand that decides something, and replace it.
    fn check(&mut self, request: Request, operand: Option<(Register, Register)>) {
        let Some((register, shadow)) = operand else { return };
        self.send(&[Some(shadow)]);
        self.host(request, vec![register], vec![register]);
    }

    /// To the host, which clears them again.
    fn send(&mut self, shadows: &[Option<Register>]) {
        for (position, &shadow) in (0..scratch::HOST_ARGUMENTS).zip(shadows) {
            if let Some(shadow) = shadow {
                self.push(
                    Action::SetGlobal { place: scratch::SHADOWS + 8 * position },
                    vec![shadow],
                    Vec::new(),
                );
            }
        }
    }

    /// To a callee or a caller. The first is written even if there is none, for the host to read.
    fn pass(&mut self, registers: &[Register], shadows: &[Option<Register>]) {
        for position in 0..registers.len().max(1) {
            let shadow = shadows.get(position).copied().flatten().unwrap_or_else(|| {
                let zero = self.temporary(ValType::I64);
                self.push(Action::Constant(0), Vec::new(), vec![zero]);
                zero
            });
            let place = scratch::PASSED_SHADOWS + 8 * position as u32;
            self.push(Action::SetGlobal { place }, vec![shadow], Vec::new());
        }
    }

    fn receive(&mut self, registers: &[Register], place: u32) {
        for (position, register) in (0..).zip(registers) {
            if let Some(&shadow) = self.shadows.get(register) {
                self.push(
                    Action::GetGlobal { place: place + 8 * position },
                    Vec::new(),
                    vec![shadow],
                );
            }
        }
    }

    fn clear(&mut self, registers: &[Register]) {
        for register in registers {
            if let Some(&shadow) = self.shadows.get(register) {
                self.push(Action::Constant(0), Vec::new(), vec![shadow]);
            }
        }
    }

    fn host(&mut self, request: Request, inputs: Vec<Register>, outputs: Vec<Register>) {
        self.sites.push(SiteInfo::new(self.body.function, self.offset, request));
        let site = self.sites.len() as u32 - 1;
        let callee = Callee::Host { keeps_inputs: false };
        self.push(Action::Call { site, callee, pauses: !request.is_immediate() }, inputs, outputs);
    }

    fn renumber(&mut self, site: u32) -> u32 {
        let old = &self.old_sites[(site - self.body.first_site) as usize];
        self.sites.push(SiteInfo::new(old.function, old.offset, old.request));
        self.sites.len() as u32 - 1
    }

    fn push(&mut self, action: Action<'a>, inputs: Vec<Register>, outputs: Vec<Register>) {
        self.body.instructions.push(Instruction { action, inputs, outputs, offset: self.offset });
    }

    fn ty(&self, register: Register) -> ValType {
        self.body.registers[register as usize]
    }

    fn shadow_type(&self, register: Register) -> ValType {
        if bits(self.ty(register)) == 64 { ValType::I64 } else { ValType::I32 }
    }

    fn temporary(&mut self, ty: ValType) -> Register {
        let register = self.temporaries.get(&ty).copied().unwrap_or_else(|| self.new_register(ty));
        self.temporaries.insert(ty, register);
        register
    }

    fn new_register(&mut self, ty: ValType) -> Register {
        self.body.registers.push(ty);
        self.body.registers.len() as Register - 1
    }
}
