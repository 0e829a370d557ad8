//! Everything that touches a student's bytes: unpacking, compiling, rewriting and running them.
//!
//! The stages come in this order, and none imports a later one: [`intake`] unpacks, [`compile`]
//! runs clang, [`entry`] finds the lock's functions, `rust` does both for Rust, [`build`] drives those, `rewrite` makes
//! the module able to pause, and [`runtime`] runs it for the checker. On top are [`debug`],
//! [`native`] and [`confine`]. Below the stages is what they share: `naming`, `wasm`, `dwarf`,
//! `isolate`, `advice`, `printf`, [`limits`] and the errors.

mod advice;
pub mod build;
pub mod compile;
pub mod confine;
pub mod debug;
mod dwarf;
pub mod entry;
mod error;
pub mod intake;
mod isolate;
pub mod limits;
mod naming;
pub mod native;
mod printf;
mod released;
mod rewrite;
pub mod runtime;
mod rust;
mod wasm;

pub use error::{Error, Refusal};
pub use intake::{File, Submission};
pub use runtime::{Program, WasmGuest};
