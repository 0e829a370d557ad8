//! A rough reading of C and C++, before preprocessing.
//!
//! It finds where definitions start and end and what they are called. Only clang decides what
//! the text means, so a misreading here costs a refusal, not a wrong module.

mod conditions;
mod declarators;
mod lex;
mod outline;
#[cfg(test)]
mod tests;

pub(super) use conditions::{Macros, x86_branches_have_alternatives};
pub(super) use lex::{Lexed, TokenKind};
pub(super) use outline::{Item, ItemKind, Outline};
