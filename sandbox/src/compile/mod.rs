//! Compiles C, C++ and assembly to one wasm module, with our headers in place of the system's.
//!
//! Students hand in whole programs, so the text is prepared first: test drivers are left out,
//! functions whose names could make them entry points are kept although nothing calls them, and
//! code is added to construct the lock. No edit moves a line, so messages and traces point into the
//! student's own file. A function that is left out calls an undefined symbol instead, so the linked
//! module shows for certain whether the lock needed it.

mod assembly;
mod branches;
mod build_dir;
mod clang;
mod compiler;
mod diagnostics;
mod dialect;
mod drivers;
mod environment;
mod glue;
mod headers;
mod includes;
mod inputs;
mod link_assembly;
mod linked;
mod makefile;
mod members;
mod missing;
mod project;
mod prototype;
mod reach;
mod scheduler;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod toolchain;
mod try_only;
mod units;
mod unset;

pub(crate) use build_dir::BuildDir;
pub(crate) use clang::Target;
pub(crate) use compiler::{Assembly, Compiler, hints_at_other_kinds};
pub(crate) use environment::Environment;
pub use inputs::Context;
pub(crate) use inputs::{Inputs, Width};
pub(crate) use linked::{Linked, SourceNames};
pub(crate) use toolchain::{INSTALL_RUST, Toolchain, prefix};

pub use crate::released::compile::*;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Entry points chosen by name: (role, name). A role is `init` or one of the kind's
    /// operations; a mutex has lock, unlock and trylock.
    pub entry: Vec<(String, String)>,
    /// Compile with -O2 and the real atomic builtins, which announce no memory orders.
    pub optimized: bool,
}
