//! Reads a wasm module's sections once, into a [`Module`] that every stage uses.
//!
//! It records what is there and judges nothing, so each stage applies its own limits. The call
//! graph errs on the safe side: an indirect call may reach any function of its type that is in a
//! table.

mod calls;
mod facts;
mod module;
mod sections;
mod symbol;

pub(crate) use facts::Facts;
pub(crate) use module::{Module, Storage};
pub(crate) use symbol::demangled;
