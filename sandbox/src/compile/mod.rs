//! Compiles C and C++ to one wasm module, with our headers in place of the system's.
//!
//! Students hand in whole programs, so the text is prepared first: test drivers are left out,
//! functions whose names could make them entry points are kept although nothing calls them, and
//! code is added to construct the lock. No edit moves a line, so messages and traces point into the
//! student's own file. A function that is left out calls an undefined symbol instead, so the linked
//! module shows for certain whether the lock needed it.

mod compiler;
mod diagnostics;
mod dialect;
mod drivers;
mod glue;
mod headers;
mod project;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod toolchain;
mod unset;

pub(crate) use compiler::{AS_TYPED_SECTION, Compiler, SourceNames, Target, hints_at_other_kinds};
pub(crate) use toolchain::Toolchain;

pub use crate::released::compile::*;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Entry points chosen by name: (role, name). A role is `init` or one of the kind's
    /// operations; a mutex has lock, unlock and trylock.
    pub entry: Vec<(String, String)>,
    /// Compile with -O2 and the real atomic builtins, which announce no memory orders.
    pub optimized: bool,
}
