//! Binds the operands of an inline statement to registers and memory, as their constraints ask.

use std::ops::Range;

use super::instruction::unsigned_of;
use super::operand::{Operand, Scope, register};
use super::routine::Routine;
use super::{Untranslatable, flags};
use crate::compile::syntax::{Lexed, TokenKind};

/// `"=a" (old)`, perhaps with a `[name]` in front.
pub(super) struct Declared {
    pub name: Option<String>,
    constraint: String,
    expression: String,
}

impl Declared {
    pub fn read(lexed: &Lexed, tokens: Range<usize>) -> Option<Self> {
        let open = tokens.clone().find(|at| lexed.at(*at) == "(")?;
        let name =
            (tokens.start..open).find(|at| lexed.at(*at) == "[").map(|at| lexed.at(at + 1).into());
        let constraint = lexed.literals(tokens.start..open);
        let close = lexed.expression_end(open + 1).min(tokens.end);
        // Old versions of GCC let an output be a cast variable.
        let after_cast = lexed.expression_end(open + 2) + 1;
        let is_cast_output = constraint.starts_with(['=', '+'])
            && lexed.at(open + 1) == "("
            && after_cast + 1 == close;
        let start = if is_cast_output && lexed.is(after_cast, TokenKind::Word) {
            after_cast
        } else {
            open + 1
        };
        Some(Self { name, constraint, expression: lexed.join(start..close) })
    }

    /// The letters of its first alternative.
    fn letters(&self) -> &str {
        self.constraint
            .split(',')
            .next()
            .unwrap_or_default()
            .trim_start_matches(['=', '+', '&', '%'])
    }

    /// The variable of the register that it asks for, or one of its own.
    fn register(&self, number: usize, scope: &mut Scope) -> Result<String, Untranslatable> {
        let named = [("a", "ax"), ("b", "bx"), ("c", "cx"), ("d", "dx"), ("S", "si"), ("D", "di")];
        let letters = self.letters();
        let variable = match named.iter().find(|(letter, _)| *letter == letters) {
            Some((_, name)) => register(name).map(|(variable, _)| variable),
            None => letters
                .contains(['r', 'q', 'Q', 'R', 'g', 'X'])
                .then(|| format!("__lg_any{number}")),
        };
        let variable = variable.ok_or_else(|| format!("the constraint \"{}\"", self.constraint))?;
        scope.registers.insert(variable.clone());
        Ok(variable)
    }
}

/// The C before and after the instructions.
#[derive(Default)]
pub(super) struct Bound {
    /// The keyword for a variable that has the type of its value.
    auto: &'static str,
    pub evaluated: String,
    pub loaded: String,
    pub stored: String,
}

impl Bound {
    pub fn new(is_cpp: bool) -> Self {
        Self { auto: if is_cpp { "auto" } else { "__auto_type" }, ..Self::default() }
    }

    /// Evaluates an expression once, and returns the variable that has its value.
    fn evaluate(&mut self, number: usize, expression: &str) -> String {
        self.evaluated += &format!("{} __lg_operand{number} = {expression}; ", self.auto);
        format!("__lg_operand{number}")
    }

    fn memory(&mut self, declared: &Declared, number: usize) -> Operand {
        let pointer = self.evaluate(number, &format!("&({})", declared.expression));
        Operand::Memory {
            address: format!("(__lockgrade_address){pointer}"),
            size: Some(format!("sizeof(*{pointer})")),
        }
    }

    pub fn output(
        &mut self,
        output: &Declared,
        routine: &mut Routine,
    ) -> Result<(), Untranslatable> {
        let number = routine.scope.placeholders.len();
        let letters = output.letters();
        let operand = if letters.contains(['m', 'o']) && !letters.starts_with('@') {
            self.memory(output, number)
        } else {
            let target =
                format!("*{}", self.evaluate(number, &format!("&({})", output.expression)));
            let size = format!("sizeof({target})");
            let variable = match letters.strip_prefix("@cc") {
                Some(code) => {
                    routine.flags.note_condition(code);
                    flags::condition(code).ok_or_else(|| format!("the condition `{code}`"))?
                }
                None => output.register(number, &mut routine.scope)?,
            };
            if output.constraint.starts_with('+') {
                self.loaded += &format!("{variable} = (unsigned long long){target}; ");
            }
            self.stored +=
                &format!("{target} = (__typeof__({target}))({}){variable}; ", unsigned_of(&size));
            Operand::Register { variable, size }
        };
        routine.scope.placeholders.push(operand);
        Ok(())
    }

    pub fn input(&mut self, input: &Declared, scope: &mut Scope) -> Result<(), Untranslatable> {
        let number = scope.placeholders.len();
        let letters = input.letters();
        let shared = letters
            .parse::<usize>()
            .ok()
            .and_then(|output| scope.placeholders.get(output))
            .cloned();
        let operand = match shared {
            Some(memory @ Operand::Memory { .. }) => memory,
            _ if letters.chars().all(|letter| "mo".contains(letter)) => self.memory(input, number),
            _ => {
                let value = self.evaluate(number, &format!("({})", input.expression));
                let bits = format!("(unsigned long long){value}");
                let variable = match shared {
                    Some(Operand::Register { variable, .. }) => Some(variable),
                    _ if letters.chars().all(|letter| "ineIJKLMNZ".contains(letter)) => None,
                    _ => Some(input.register(number, scope)?),
                };
                self.loaded
                    .extend(variable.iter().map(|variable| format!("{variable} = {bits}; ")));
                let size = format!("sizeof({value})");
                variable.map_or(Operand::Immediate(bits), |variable| Operand::Register {
                    variable,
                    size,
                })
            }
        };
        scope.placeholders.push(operand);
        Ok(())
    }
}
