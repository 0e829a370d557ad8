//! A rough reading of C and C++, before preprocessing.
//!
//! It finds where definitions start and end and what they are called. Only clang decides what
//! the text means, so a misreading here costs a refusal, not a wrong module. A grammar would
//! do worse: before preprocessing, much kernel code is not C, as in `void exit(void) NO_RETURN;`.

mod declarators;
mod lex;
mod outline;
#[cfg(test)]
mod tests;

pub(super) use lex::{Lexed, TokenKind, unquoted};
pub(super) use outline::{Item, ItemKind, Outline};
