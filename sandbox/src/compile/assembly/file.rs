//! A `.S` file: its global functions become C functions, and its data C variables.

use std::collections::BTreeMap;

use super::Untranslated;
use super::flags::Flags;
use super::instruction::{block, unsigned_of};
use super::operand::{Operand, STACK_POINTER, Scope, register};
use super::routine::Routine;
use super::statement::{self, Statement, StatementKind, find_label, split_operands};
use crate::compile::prototype::Prototype;
use crate::compile::source::line_marker;

/// Where x86-64 passes its first arguments.
const ARGUMENTS: [&str; 6] = ["rdi", "rsi", "rdx", "rcx", "r8", "r9"];
#[rustfmt::skip]
const DATA_SIZES: &[(&str, &str)] = &[
    (".byte", "1"), (".word", "2"), (".short", "2"), (".long", "4"), (".int", "4"), (".quad", "8"),
];

pub(in crate::compile) struct AssemblyFile {
    name: String,
    statements: Vec<Statement>,
}

impl AssemblyFile {
    /// `text` has been through the preprocessor, and kept its lines.
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), statements: statement::split(text) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The global labels that stand before code.
    pub fn functions(&self) -> impl Iterator<Item = &str> {
        let globals = self.directives(&[".globl", ".global"]).flat_map(|names| names.split(','));
        globals.map(str::trim).filter(|name| {
            find_label(&self.statements, 0, name).is_some_and(|at| self.data_at(at).is_none())
        })
    }

    /// Where it first defines one of the assembler's own macros.
    pub fn macro_line(&self) -> Option<usize> {
        let is_macro = |statement: &&Statement| matches!(&statement.kind, StatementKind::Directive { name, .. } if name == ".macro");
        self.statements.iter().find(is_macro).map(|statement| statement.line)
    }

    /// Whether it takes its arguments from the stack, as on a 32-bit x86.
    pub fn is_for_i386(&self) -> bool {
        self.operands().any(|operand| operand.contains("esp") || operand.contains("ebp"))
    }

    /// A prototype for a function that the C files do not declare: it takes the lock, if it takes
    /// anything.
    pub fn usual_prototype(&self, function: &str) -> Prototype {
        let first_argument = register(ARGUMENTS[0]).map(|(variable, _)| variable);
        let is_first_argument =
            |word: &str| register(word).map(|(variable, _)| variable) == first_argument;
        let mut words =
            self.operands().flat_map(|operand| operand.split(|c: char| !c.is_ascii_alphanumeric()));
        let takes_lock = self.is_for_i386() || words.any(is_first_argument);
        Prototype::returning_int(function, takes_lock)
    }

    /// The C for its variables. Each is weak, since a header may bring it into several files.
    pub fn data(&self) -> String {
        let labelled = self.statements.iter().enumerate().filter_map(|(at, statement)| {
            let StatementKind::Label(name) = &statement.kind else { return None };
            let (size, values) = self.data_at(at)?;
            Some((name.clone(), size, values))
        });
        let common = self.directives(&[".comm", ".lcomm"]).filter_map(|rest| {
            let (name, bytes) = rest.split_once(',')?;
            Some((name.trim().into(), "1", zeros(bytes)?))
        });
        let define = |(name, size, values): (String, &str, Vec<String>)| {
            let is_plain = !name.contains('.') && !name.starts_with(|c: char| c.is_ascii_digit());
            let ty = unsigned_of(size);
            let declarator = if values.len() == 1 { name } else { format!("{name}[]") };
            is_plain.then(|| {
                format!(
                    "__attribute__((weak, aligned(8))) {ty} {declarator} = {{ {} }};\n",
                    values.join(", ")
                )
            })
        };
        labelled.chain(common).filter_map(define).collect()
    }

    /// The C for one of [`Self::functions`].
    pub fn definition(
        &self,
        function: &str,
        prototype: &Prototype,
        untranslated: &mut Untranslated,
    ) -> String {
        let start = find_label(&self.statements, 0, function).unwrap_or(0);
        let scope = Scope { constants: self.constants(), ..Scope::default() };
        let mut routine = Routine {
            statements: &self.statements,
            start,
            scope,
            flags: Flags::default(),
            number: 0,
            is_function: true,
        };
        let arguments = self.pass_arguments(prototype, &mut routine.scope);
        routine.scope.named_register("rax");
        let body = match routine.translate() {
            Ok(code) => {
                let placed = code
                    .iter()
                    .map(|(line, piece)| format!("\n{}{piece}", line_marker(*line, &self.name)));
                let result = prototype.call_type().map(|ty| {
                    format!("return ({ty})({})__lg_ax; ", unsigned_of(&format!("sizeof({ty})")))
                });
                format!(
                    "{}{arguments}{}{}",
                    routine.declarations(),
                    placed.collect::<String>(),
                    result.unwrap_or_default()
                )
            }
            Err((line, what)) => {
                untranslated.add(&format!("{}:{line}", self.name), &what)
                    + "__builtin_unreachable(); "
            }
        };
        let line = self.statements.get(start).map_or(1, |statement| statement.line);
        format!(
            "{}__attribute__((weak)) {} {{ {body}}}\n",
            line_marker(line, &self.name),
            prototype.head()
        )
    }

    fn pass_arguments(&self, prototype: &Prototype, scope: &mut Scope) -> String {
        let mut code = String::new();
        // Above the return address.
        let mut offset = String::from("4");
        for (position, name) in prototype.parameter_names().enumerate() {
            let value = format!("(unsigned long long){name}");
            if self.is_for_i386() {
                scope.registers.insert(STACK_POINTER.into());
                let size = format!("(sizeof({name}) > 4 ? 8 : 4)");
                let slot =
                    Operand::Memory { address: format!("{STACK_POINTER} + {offset}"), size: None };
                code += &block(&size, &slot.write(&value));
                offset = format!("{offset} + {size}");
            } else if let Some(target) =
                ARGUMENTS.get(position).and_then(|name| scope.named_register(name))
            {
                code += &block("8", &target.write(&value));
            }
        }
        code
    }

    fn constants(&self) -> BTreeMap<String, String> {
        let mut scope = Scope::default();
        for (name, value) in
            self.directives(&[".set", ".equ"]).filter_map(|rest| rest.split_once(','))
        {
            let value = scope.expression(value.trim(), false).filter(|value| value.len() < 1_000);
            scope.constants.extend(value.map(|value| (name.trim().into(), value)));
        }
        scope.constants
    }

    /// The size and the values of the data after a label.
    fn data_at(&self, label: usize) -> Option<(&'static str, Vec<String>)> {
        let StatementKind::Directive { name, rest } = &self.statements.get(label + 1)?.kind else {
            return None;
        };
        if matches!(name.as_str(), ".zero" | ".space" | ".skip") {
            return Some(("1", zeros(rest)?));
        }
        let (_, size) = DATA_SIZES.iter().find(|(directive, _)| directive == name)?;
        let mut scope = Scope { constants: self.constants(), ..Scope::default() };
        let values = split_operands(rest).into_iter().map(|value| scope.expression(&value, false));
        Some((size, values.collect::<Option<_>>()?))
    }

    /// What follows each directive of these names.
    fn directives(&self, names: &'static [&str]) -> impl Iterator<Item = &str> {
        self.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Directive { name, rest } if names.contains(&name.as_str()) => {
                Some(rest.as_str())
            }
            _ => None,
        })
    }

    fn operands(&self) -> impl Iterator<Item = &str> {
        let operands = self.statements.iter().flat_map(|statement| match &statement.kind {
            StatementKind::Instruction(instruction) => &instruction.operands[..],
            _ => &[],
        });
        operands.map(String::as_str)
    }
}

/// The values of a block whose length starts this list.
fn zeros(arguments: &str) -> Option<Vec<String>> {
    let bytes: u16 = arguments.split(',').next()?.trim().parse().ok()?;
    Some(vec!["0".into(); bytes.into()])
}
