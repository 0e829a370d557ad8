//! Turns the flat form back into wasm, with code to save and restore the live registers at each
//! site.
//!
//! Wasm has no `goto`, and a rewind must jump into the middle of a function. So a body is a row of
//! segments in nested blocks, inside one loop that begins with a `br_table`. A forward jump leaves
//! blocks. A backward jump, or a rewind, goes through the table.

use wasm_encoder::{BlockType, Function, InstructionSink, MemArg, ValType};

use super::assemble::{HOST_FUNCTION, Indices};
use super::ir::{Action, Body, Callee, Instruction, Label, Register};
use super::shortcut::Shortcut;
use super::{SiteInfo, scratch};
use crate::limits;

struct Emitter<'a> {
    body: &'a Body<'a>,
    sites: &'a [SiteInfo],
    indices: &'a mut Indices,
    function: Function,
    /// Two locals of our own.
    selector: u32,
    frame: u32,
    label_segments: Vec<u32>,
    /// The segment for each value of the selector: first the sites, then the heads of loops.
    dispatch: Vec<u32>,
    segments: u32,
    segment: u32,
}

pub(super) fn function(body: &Body, sites: &[SiteInfo], indices: &mut Indices) -> Function {
    let locals = body.registers[body.parameters..].iter().copied().chain([ValType::I32; 2]);
    let mut emitter = Emitter {
        body,
        sites,
        indices,
        function: Function::new_with_locals_types(locals),
        selector: body.registers.len() as u32,
        frame: body.registers.len() as u32 + 1,
        label_segments: vec![0; body.labels as usize],
        dispatch: Vec::new(),
        segments: 1,
        segment: 0,
    };
    emitter.plan();
    emitter.prologue();
    for instruction in &body.instructions {
        emitter.instruction(instruction);
    }
    emitter.code().end().unreachable().end();
    emitter.function
}

pub(super) fn at(place: u32) -> MemArg {
    MemArg { offset: place.into(), align: 0, memory_index: 0 }
}

pub(super) fn load(code: &mut InstructionSink, ty: ValType, place: u32) {
    match ty {
        ValType::I64 => code.i64_load(at(place)),
        ValType::F32 => code.f32_load(at(place)),
        ValType::F64 => code.f64_load(at(place)),
        _ => code.i32_load(at(place)),
    };
}

fn store(code: &mut InstructionSink, ty: ValType, place: u32) {
    match ty {
        ValType::I64 => code.i64_store(at(place)),
        ValType::F32 => code.f32_store(at(place)),
        ValType::F64 => code.f64_store(at(place)),
        _ => code.i32_store(at(place)),
    };
}

pub(super) fn to_bits(code: &mut InstructionSink, ty: ValType) {
    match ty {
        ValType::I64 => code,
        ValType::F32 => code.i32_reinterpret_f32().i64_extend_i32_u(),
        ValType::F64 => code.i64_reinterpret_f64(),
        _ => code.i64_extend_i32_u(),
    };
}

fn from_bits(code: &mut InstructionSink, ty: ValType) {
    match ty {
        ValType::I64 => code,
        ValType::F32 => code.i32_wrap_i64().f32_reinterpret_i32(),
        ValType::F64 => code.f64_reinterpret_i64(),
        _ => code.i32_wrap_i64(),
    };
}

pub(super) fn constant(code: &mut InstructionSink, ty: ValType, bits: u64) {
    match ty {
        ValType::I64 => code.i64_const(bits.cast_signed()),
        ValType::F32 => code.f32_const(f32::from_bits(bits as u32).into()),
        ValType::F64 => code.f64_const(f64::from_bits(bits).into()),
        _ => code.i32_const(bits as i32),
    };
}

impl Emitter<'_> {
    fn code(&mut self) -> InstructionSink<'_> {
        self.function.instructions()
    }

    fn ty(&self, register: Register) -> ValType {
        self.body.registers[register as usize]
    }

    /// Numbers the segments: each label starts one, and each pause two (restore, then call).
    fn plan(&mut self) {
        let mut loop_heads = Vec::new();
        for instruction in &self.body.instructions {
            if let Action::Label(label) = instruction.action {
                self.label_segments[label as usize] = self.segments;
                self.segments += 1;
            }
            if let Some(site) = instruction.pause_site() {
                self.dispatch.resize((site - self.body.first_site) as usize, 0);
                self.dispatch.push(self.segments);
                self.segments += 2;
            }
            let segments =
                instruction.targets().iter().map(|&label| self.label_segments[label as usize]);
            loop_heads.extend(segments.filter(|&segment| segment != 0));
        }
        self.dispatch.extend(loop_heads);
    }

    fn prologue(&mut self) {
        let selector = self.selector;
        let first_site = self.body.first_site.cast_signed();
        if let Some(site) = self.body.prologue {
            self.add(scratch::DEPTH, 1);
            self.code().i32_const(limits::CALL_DEPTH.cast_signed()).i32_gt_u();
            self.add(scratch::TICKS, -1);
            // A loop gets a whole period to notice first, so that it is sampled at even intervals.
            self.code()
                .i32_const(-scratch::TICK_PERIOD.cast_signed())
                .i32_le_s()
                .i32_or()
                .if_(BlockType::Empty);
            self.code().i32_const(site.cast_signed()).i64_const(0).i64_const(0).i64_const(0);
            self.code().call(HOST_FUNCTION).drop().end();
        }
        self.code().i32_const(-1).local_set(selector);
        self.code().i32_const(0).i32_load(at(scratch::WINDING)).if_(BlockType::Empty);
        self.code().i32_const(0).i32_load(at(scratch::TOP)).i32_const(4).i32_sub().i32_load(at(0));
        self.code().i32_const(first_site).i32_sub().local_set(selector).end();
        self.code().loop_(BlockType::Empty);
        for _ in 0..self.segments {
            self.code().block(BlockType::Empty);
        }
        self.function
            .instructions()
            .local_get(selector)
            .br_table(self.dispatch.iter().copied(), 0)
            .end();
    }

    /// Adds to a word of the scratch pad, and leaves the sum on the stack and in `frame`.
    fn add(&mut self, place: u32, amount: i32) {
        let frame = self.frame;
        self.code().i32_const(0).i32_const(0).i32_load(at(place)).i32_const(amount).i32_add();
        self.code().local_tee(frame).i32_store(at(place)).local_get(frame);
    }

    fn next_segment(&mut self) {
        self.code().end();
        self.segment += 1;
    }

    /// The depth of a forward branch.
    fn depth(&self, label: Label) -> Option<u32> {
        self.label_segments[label as usize].checked_sub(self.segment + 1)
    }

    fn jump(&mut self, label: Label, conditional: bool) {
        let depth = self.depth(label).unwrap_or_else(|| {
            let head = self.label_segments[label as usize];
            let selected = self.dispatch.iter().position(|&segment| segment == head).unwrap_or(0);
            self.function.instructions().i32_const(selected as i32).local_set(self.selector);
            self.segments - 1 - self.segment
        });
        let mut code = self.code();
        if conditional {
            code.br_if(depth)
        } else {
            code.br(depth)
        };
    }

    fn get(&mut self, registers: &[Register]) {
        registers.iter().for_each(|&register| _ = self.code().local_get(register));
    }

    fn get_bits(&mut self, register: Option<&Register>) {
        match register.map(|&register| (register, self.ty(register))) {
            Some((register, ty)) => to_bits(self.code().local_get(register), ty),
            None => _ = self.code().i64_const(0),
        }
    }

    fn note_site(&mut self, site: u32) {
        self.code().i32_const(0).i32_const(site.cast_signed()).i32_store(at(scratch::SITE));
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let Instruction { action, inputs, outputs, .. } = instruction;
        if !matches!(action, Action::Call { .. } | Action::SetGlobal { .. }) {
            self.get(inputs);
        }
        let output = outputs.first().map_or(ValType::I32, |&register| self.ty(register));
        match *action {
            Action::Compute(bytes, site) => {
                site.inspect(|&site| self.note_site(site));
                self.function.raw(bytes.iter().copied());
            }
            Action::Copy => {}
            Action::Constant(bits) => constant(&mut self.code(), output, bits),
            Action::GetGlobal { place } => load(self.code().i32_const(0), output, place),
            Action::SetGlobal { place } => {
                let ty = self.ty(inputs[0]);
                store(self.code().i32_const(0).local_get(inputs[0]), ty, place);
            }
            Action::Label(_) => self.next_segment(),
            Action::Jump(label) => self.jump(label, false),
            Action::JumpIf(label) => self.jump(label, true),
            Action::JumpUnless(label) => {
                self.code().i32_eqz();
                self.jump(label, true);
            }
            Action::JumpTable(ref labels) => {
                let mut depths: Vec<u32> =
                    labels.iter().filter_map(|&label| self.depth(label)).collect();
                let default = depths.pop().unwrap_or(0);
                self.code().br_table(depths, default);
            }
            Action::Tick(label) => {
                self.add(scratch::TICKS, -1);
                self.code().i32_const(0).i32_gt_s();
                self.jump(label, true);
            }
            Action::Return => {
                if self.body.prologue.is_some() {
                    self.add(scratch::DEPTH, -1);
                    self.code().drop();
                }
                self.code().return_();
            }
            Action::Unreachable => _ = self.code().unreachable(),
            Action::Call { site, ref callee, pauses } => {
                if pauses {
                    self.restore(site, instruction);
                }
                self.call(site, callee, instruction);
                if pauses {
                    self.save(site);
                }
            }
        }
        outputs.iter().rev().for_each(|&register| _ = self.code().local_set(register));
    }

    fn call(
        &mut self,
        site: u32,
        callee: &Callee,
        Instruction { inputs, outputs, .. }: &Instruction,
    ) {
        match *callee {
            Callee::Host { .. } => {
                self.code().i32_const(site.cast_signed());
                let request = self.sites[site as usize].request;
                let shortcut = Shortcut::of(request);
                (0..2).for_each(|position| self.get_bits(inputs.get(position)));
                match shortcut.and_then(|_| request.access()) {
                    Some(access) => _ = self.code().i64_const(access.offset.into()),
                    None => self.get_bits(inputs.get(2)),
                }
                let function =
                    shortcut.map_or(HOST_FUNCTION, |shortcut| self.indices.shortcut(shortcut));
                self.code().call(function);
                match outputs.first().map(|&output| self.ty(output)) {
                    Some(ty) => from_bits(&mut self.code(), ty),
                    None => _ = self.code().drop(),
                }
            }
            Callee::Function(function) => {
                let index = self.indices.functions[&function];
                self.get(inputs);
                self.code().call(index);
            }
            Callee::Indirect => {
                let types = |registers: &[Register]| {
                    registers.iter().map(|&register| self.ty(register)).collect()
                };
                let parameters = types(&inputs[..inputs.len() - 1]);
                let results = types(outputs);
                let index = self.indices.signature(parameters, results);
                self.note_site(site);
                self.get(inputs);
                // Our table has 32-bit positions, whatever the module's had.
                if self.ty(inputs[inputs.len() - 1]) == ValType::I64 {
                    self.code().i32_wrap_i64();
                }
                self.code().call_indirect(0, index);
            }
        }
    }

    /// The segment that a rewind enters, and that the running code skips.
    fn restore(&mut self, site: u32, instruction: &Instruction) {
        let info = &self.sites[site as usize];
        let frame = self.frame;
        self.code().br(1);
        self.next_segment();
        self.add(scratch::TOP, -info.frame_size.cast_signed());
        self.code().drop();
        // Left unset, the dead inputs would seem live from the function's start.
        for &input in &instruction.inputs {
            let ty = self.ty(input);
            constant(&mut self.code(), ty, 0);
            self.code().local_set(input);
        }
        for &(register, offset) in &info.saved {
            let ty = self.ty(register);
            load(self.code().local_get(frame), ty, offset);
            self.code().local_set(register);
        }
        self.next_segment();
    }

    fn save(&mut self, site: u32) {
        let info = &self.sites[site as usize];
        let frame = self.frame;
        self.code().i32_const(0).i32_load(at(scratch::WINDING)).if_(BlockType::Empty);
        self.code().i32_const(0).i32_const(0).i32_load(at(scratch::TOP)).local_tee(frame);
        self.code().i32_const(info.frame_size.cast_signed()).i32_add().i32_store(at(scratch::TOP));
        for &(register, offset) in &info.saved {
            let ty = self.ty(register);
            store(self.code().local_get(frame).local_get(register), ty, offset);
        }
        self.code()
            .local_get(frame)
            .i32_const(site.cast_signed())
            .i32_store(at(info.frame_size - 4));
        for &ty in &self.body.results {
            constant(&mut self.code(), ty, 0);
        }
        self.code().return_().end();
    }
}
