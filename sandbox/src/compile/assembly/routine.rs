//! The C for a run of statements, with its jumps: an inline statement, or a function in a file.

use std::collections::BTreeSet;

use super::flags::{self, Flags};
use super::instruction::Translator;
use super::operand::{FRAME_POINTER, Operand, STACK_POINTER, Scope, register};
use super::statement::{Instruction, Statement, StatementKind, find_label};
use super::{Untranslatable, hints, riscv};

/// More than a lock has; it bounds the work of finding labels.
const MOST_STATEMENTS: usize = 2_000;
/// The room for pushes, and above it for arguments.
const STACK_BYTES: usize = 128;
/// How a jump names a label of the C around it.
pub(super) const C_LABEL: &str = "%@l";
/// Directives that change nothing that a run could see.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    ".align", ".balign", ".p2align", ".globl", ".global", ".type", ".size", ".text", ".loc", ".file",
    ".set", ".equ", ".func", ".endfunc", ".extern", ".hidden", ".weak", ".code32", ".code64",
];

pub(super) struct Routine<'a> {
    pub statements: &'a [Statement],
    pub start: usize,
    pub scope: Scope,
    pub flags: Flags,
    /// Makes its labels differ from all others in the function.
    pub number: usize,
    /// It has a frame of its own, and ends in `ret`.
    pub is_function: bool,
}

/// Each piece of C has the line of its statement.
pub(super) type Code = Vec<(usize, String)>;

impl Routine<'_> {
    /// The error has the line of what is not understood.
    pub fn translate(&mut self) -> Result<Code, (usize, Untranslatable)> {
        let reachable = self.reachable()?;
        let statements = self.statements;
        let instructions = reachable.iter().filter_map(|at| match &statements[*at].kind {
            StatementKind::Instruction(instruction) => Some(instruction),
            _ => None,
        });
        let instructions: Vec<&Instruction> = instructions.collect();
        instructions
            .iter()
            .for_each(|instruction| self.flags.note_instruction(&instruction.mnemonic));
        let has_frame = instructions.iter().any(|instruction| sets(instruction, FRAME_POINTER));

        let mut code = vec![(self.line(self.start), format!("goto {}; ", self.label(self.start)))];
        for at in reachable {
            let line = self.line(at);
            let piece = match &statements[at].kind {
                StatementKind::Instruction(instruction) => {
                    self.instruction(at, instruction, has_frame)
                }
                StatementKind::Label(_) => Ok(String::new()),
                StatementKind::Directive { name, rest } => directive(name, rest),
            };
            code.push((
                line,
                format!("{}: {}; ", self.label(at), piece.map_err(|what| (line, what))?),
            ));
        }
        let last_line = code.last().map_or(0, |(line, _)| *line);
        code.push((last_line, format!("{}:; ", self.label(statements.len()))));
        Ok(code)
    }

    /// The variables that the code needs. Ask after translating it.
    pub fn declarations(&self) -> String {
        let declare = |variable: &String| match variable.as_str() {
            STACK_POINTER => format!(
                "unsigned long long __lg_stack[{}], {variable} = (__lockgrade_address)__lg_stack + {STACK_BYTES}; ",
                STACK_BYTES / 4
            ),
            _ => format!("unsigned long long {variable} = 0; "),
        };
        self.scope.registers.iter().map(declare).collect::<String>() + &self.flags.declarations()
    }

    fn line(&self, at: usize) -> usize {
        self.statements.get(at).map_or(0, |statement| statement.line)
    }

    fn label(&self, at: usize) -> String {
        format!("__lg_label_{}_{at}", self.number)
    }

    fn reachable(&self) -> Result<BTreeSet<usize>, (usize, Untranslatable)> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![self.start];
        while let Some(at) = pending.pop() {
            let Some(statement) = self.statements.get(at).filter(|_| seen.insert(at)) else {
                continue;
            };
            if seen.len() > MOST_STATEMENTS {
                return Err((
                    statement.line,
                    format!("more than {MOST_STATEMENTS} statements in a row"),
                ));
            }
            match &statement.kind {
                StatementKind::Instruction(instruction) => {
                    let target = instruction
                        .target()
                        .and_then(|label| find_label(self.statements, at, label));
                    pending.extend(target);
                    pending.extend(instruction.falls_through().then_some(at + 1));
                }
                _ => pending.push(at + 1),
            }
        }
        Ok(seen)
    }

    fn instruction(
        &mut self,
        at: usize,
        instruction: &Instruction,
        has_frame: bool,
    ) -> Result<String, Untranslatable> {
        if let Some(hint) = hints::meaning(&instruction.text()) {
            return Ok(hint.into());
        }
        if let Some(code) = riscv::translate(instruction, &mut self.scope) {
            return Ok(code);
        }
        if instruction.returns() && self.is_function {
            return Ok(format!("goto {}", self.label(self.statements.len())));
        }
        if let Some(target) = instruction.target() {
            return self.jump(at, &instruction.mnemonic, target);
        }
        self.refuse_callers_frame(instruction, has_frame)?;
        Translator { scope: &mut self.scope, flags: &self.flags }.translate(instruction)
    }

    fn jump(&self, from: usize, mnemonic: &str, target: &str) -> Result<String, Untranslatable> {
        let condition = match mnemonic {
            "jmp" | "jmpl" | "jmpq" => Some("1".into()),
            _ => flags::code_in(mnemonic, "j").and_then(flags::condition),
        };
        let condition = condition.ok_or_else(|| format!("the instruction `{mnemonic}`"))?;
        let label = match target.strip_prefix(C_LABEL) {
            Some(label) => Some(label.into()),
            None => find_label(self.statements, from, target).map(|at| self.label(at)),
        };
        let label = label.ok_or_else(|| format!("a jump out to `{target}`"))?;
        Ok(format!("if ({condition}) goto {label}"))
    }

    /// A thread's real stack is not to be had, and code that finds its thread by it would go astray.
    fn refuse_callers_frame(
        &self,
        instruction: &Instruction,
        has_frame: bool,
    ) -> Result<(), Untranslatable> {
        let mentions = |variable: &str| {
            let words = instruction
                .operands
                .iter()
                .flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric()));
            words.filter_map(register).any(|(named, _)| named == variable)
        };
        let is_value = |variable: &str| {
            let operands = instruction
                .operands
                .iter()
                .filter_map(|text| Scope::default().operand(text, instruction.is_intel).ok());
            operands.into_iter().any(|operand| matches!(operand, Operand::Register { variable: named, .. } if named == variable))
        };
        let is_saved =
            instruction.mnemonic.starts_with("push") || instruction.mnemonic.starts_with("pop");
        let copies_stack_pointer = is_value(STACK_POINTER)
            && !sets(instruction, STACK_POINTER)
            && !sets(instruction, FRAME_POINTER);
        let is_callers = mentions(STACK_POINTER) && (!self.is_function || copies_stack_pointer)
            || mentions(FRAME_POINTER) && !has_frame && !is_saved;
        if is_callers { Err("reading the stack or frame pointer".into()) } else { Ok(()) }
    }
}

/// Whether this register is the destination of something other than a `pop`.
fn sets(instruction: &Instruction, variable: &str) -> bool {
    let operands = &instruction.operands;
    let target = if instruction.is_intel { operands.first() } else { operands.last() };
    let target = target.and_then(|text| register(text.trim_start_matches('%')));
    operands.len() == 2 && target.is_some_and(|(named, _)| named == variable)
}

fn directive(name: &str, rest: &str) -> Result<String, Untranslatable> {
    match hints::meaning(&format!("{name}{rest}")) {
        Some(hint) => Ok(hint.into()),
        None if HARMLESS.contains(&name) || name.starts_with(".cfi_") => Ok(String::new()),
        None => Err(format!("the directive `{name}`")),
    }
}
