//! Replaces each `asm` statement of a preprocessed file. By then macros have put its text together.

use std::ops::Range;

use super::constraints::{Bound, Declared};
use super::flags::Flags;
use super::hints::BARRIER;
use super::operand::{PLACEHOLDER, Scope};
use super::routine::{C_LABEL, Routine};
use super::statement::{self, Instruction, Statement, StatementKind};
use super::{Untranslatable, Untranslated, hints};
use crate::compile::syntax::{Lexed, TokenKind, unquoted};

struct Inline {
    template: String,
    /// It has a colon, so that `%` starts a placeholder.
    is_extended: bool,
    outputs: Vec<Declared>,
    inputs: Vec<Declared>,
    labels: Vec<String>,
}

/// Without `translates`, every statement is left untranslated.
pub(in crate::compile) fn translate_inline(
    text: &str,
    translates: bool,
    is_cpp: bool,
    untranslated: &mut Untranslated,
) -> String {
    let lexed = Lexed::new(text);
    let mut translated = String::with_capacity(text.len());
    let mut copied = 0;
    let mut at = 0;
    let mut depth = 0;
    while at < lexed.tokens.len() {
        depth += i32::from(lexed.at(at) == "{") - i32::from(lexed.at(at) == "}");
        let (last, code) = match hints::operands(&lexed, at) {
            // An operand's address is taken, which `register` forbids.
            None if lexed.at(at) == "register" => (at, String::new()),
            Some(operands) if is_statement(&lexed, at) && depth > 0 => {
                let inline = Inline::read(&lexed, operands.clone());
                let code = match inline.filter(|_| translates) {
                    Some(inline) => inline.translate(at, is_cpp),
                    None => Err("this statement".into()),
                };
                let code = code.unwrap_or_else(|what| untranslated.add(&place(&lexed, at), &what));
                (operands.end, format!("do {{ {code}}} while (0)"))
            }
            // Code outside any function, or the register of a variable. A symbol's name may stay.
            Some(operands) if is_statement(&lexed, at) || depth > 0 => {
                (operands.end, String::new())
            }
            _ => {
                at += 1;
                continue;
            }
        };
        let replaced = lexed.tokens[at].span.start..lexed.tokens[last].span.end;
        translated += &text[copied..replaced.start];
        translated += &code;
        // Line breaks and line markers stay, so that what follows keeps its line.
        for line in text[replaced.clone()].split('\n').skip(1) {
            translated.push('\n');
            translated += if line.starts_with('#') { line } else { "" };
        }
        copied = replaced.end;
        at = last + 1;
    }
    translated + &text[copied..]
}

/// As opposed to the `asm("name")` after a declarator.
fn is_statement(lexed: &Lexed, at: usize) -> bool {
    let Some(before) = (0..at).rfind(|at| !lexed.tokens[*at].in_directive) else { return true };
    let closes_condition = || {
        let mut depth = 0;
        let opener = (0..=before).rfind(|at| {
            depth += i32::from(lexed.at(*at) == ")") - i32::from(lexed.at(*at) == "(");
            depth == 0
        });
        opener.is_some_and(|opener| {
            matches!(lexed.at(opener.saturating_sub(1)), "if" | "while" | "for")
        })
    };
    match lexed.at(before) {
        ")" => closes_condition(),
        other => matches!(other, ";" | "{" | "}" | ":" | "else" | "do" | "__extension__"),
    }
}

/// "file:line", from the last line marker.
fn place(lexed: &Lexed, token: usize) -> String {
    let markers =
        lexed.directives.iter().filter(|marker| lexed.is(marker.start + 1, TokenKind::Number));
    let Some(marker) = markers.take_while(|marker| marker.start < token).last() else {
        return String::new();
    };
    let between =
        &lexed.text[lexed.tokens[marker.start].span.start..lexed.tokens[token].span.start];
    let first: usize = lexed.at(marker.start + 1).parse().unwrap_or(1);
    format!(
        "{}:{}",
        unquoted(lexed.at(marker.start + 2)),
        first + between.matches('\n').count() - 1
    )
}

impl Inline {
    fn read(lexed: &Lexed, tokens: Range<usize>) -> Option<Self> {
        let mut sections: Vec<Vec<Range<usize>>> = vec![Vec::new()];
        for part in lexed.split_outside_brackets(tokens.clone(), &[",", ":", "::"]) {
            let colons = if part.start == tokens.start {
                0
            } else {
                lexed.at(part.start - 1).matches(':').count()
            };
            sections.resize_with(sections.len() + colons, Vec::new);
            sections
                .last_mut()?
                .extend(Some(part).filter(|part| !lexed.join(part.clone()).is_empty()));
        }
        let section = |index: usize| sections.get(index).into_iter().flatten().cloned();
        let declared = |index| {
            section(index).map(|part| Declared::read(lexed, part)).collect::<Option<Vec<_>>>()
        };
        Some(Self {
            template: lexed.literals(section(0).next()?),
            is_extended: sections.len() > 1,
            outputs: declared(1)?,
            inputs: declared(2)?,
            labels: section(4).map(|part| lexed.join(part)).collect(),
        })
    }

    /// `number` differs for each statement of a file.
    fn translate(&self, number: usize, is_cpp: bool) -> Result<String, Untranslatable> {
        let statements = cold_code_last(statement::split(&self.substituted()?));
        let mut routine = Routine {
            statements: &statements,
            start: 0,
            scope: Scope::default(),
            flags: Flags::default(),
            number,
            is_function: false,
        };
        let mut bound = Bound::new(is_cpp);
        for output in &self.outputs {
            bound.output(output, &mut routine)?;
        }
        for input in &self.inputs {
            bound.input(input, &mut routine.scope)?;
        }
        let code = routine.translate().map_err(|(_, what)| what)?;
        let code: String = code.into_iter().map(|(_, piece)| piece).collect();
        let Bound { evaluated, loaded, stored, .. } = bound;
        Ok(format!(
            "{evaluated}{}{loaded}{BARRIER}; {code}{BARRIER}; {stored}",
            routine.declarations()
        ))
    }

    /// The template with its placeholders marked, and only AT&T's side of `{this|that}`.
    fn substituted(&self) -> Result<String, Untranslatable> {
        let mut text = String::new();
        let mut rest = self.template.as_str();
        while let Some(at) = rest.find(['%', '{', '|', '}']).filter(|_| self.is_extended) {
            text += &rest[..at];
            let after = &rest[at + 1..];
            rest = match (&rest[at..=at], after.chars().next()) {
                ("%", Some(escaped @ ('%' | '='))) => {
                    text.push(if escaped == '%' { '%' } else { '0' });
                    &after[1..]
                }
                ("%", _) => {
                    let (placeholder, after) =
                        self.placeholder(after).ok_or("a `%` that names no operand")?;
                    text += &placeholder;
                    after
                }
                ("|", _) => after.split_once('}').map_or(after, |(_, after)| after),
                _ => after,
            };
        }
        Ok(text + rest)
    }

    /// Reads `0`, `k0` or `[name]`, and returns its marked form and the rest.
    fn placeholder<'t>(&self, text: &'t str) -> Option<(String, &'t str)> {
        let (modifier, text) =
            text.split_at(usize::from(text.starts_with(|c: char| c.is_ascii_alphabetic())));
        let operands =
            self.outputs.iter().chain(&self.inputs).map(|operand| operand.name.as_deref());
        let names: Vec<Option<&str>> =
            operands.chain(self.labels.iter().map(|label| Some(label.as_str()))).collect();
        let (number, rest) = match text.strip_prefix('[').and_then(|text| text.split_once(']')) {
            Some((name, rest)) => (names.iter().position(|own| *own == Some(name))?, rest),
            None => {
                let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
                (text[..text.len() - rest.len()].parse().ok()?, rest)
            }
        };
        let marked = match modifier {
            "l" => format!("{C_LABEL}{}", names.get(number).copied().flatten()?),
            // The suffix for an operand's size, which the operand gives anyway.
            "z" => String::new(),
            _ => format!("{PLACEHOLDER}{modifier}{number}"),
        };
        Some((marked, rest))
    }
}

/// Linux kept its spin loops in another section, which the code before them does not run into.
fn cold_code_last(statements: Vec<Statement>) -> Vec<Statement> {
    const END: &str = ".end_of_statement";
    let mut hot = Vec::new();
    let mut cold = Vec::new();
    let mut is_cold = false;
    for statement in statements {
        let directive = if let StatementKind::Directive { name, .. } = &statement.kind {
            name.as_str()
        } else {
            ""
        };
        match directive {
            ".section" | ".subsection" | ".pushsection" => is_cold = true,
            ".previous" | ".popsection" => is_cold = false,
            _ if is_cold => cold.push(statement),
            _ => hot.push(statement),
        }
    }
    let jump = Instruction {
        is_locked: false,
        mnemonic: "jmp".into(),
        operands: vec![END.into()],
        is_intel: false,
    };
    let [jump, end] = [StatementKind::Instruction(jump), StatementKind::Label(END.into())]
        .map(|kind| Statement { line: 0, kind });
    [hot, vec![jump], cold, vec![end]].concat()
}
