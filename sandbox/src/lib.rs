//! Everything that touches a student's bytes: unpacking, compiling, rewriting and running them.

pub mod compile;
pub mod confine;
pub mod debug;
pub mod entry;
mod error;
pub mod intake;
pub mod limits;
pub mod native;
mod printf;
mod rewrite;
pub mod runtime;

pub use error::{Error, Refusal};
pub use intake::{File, Submission};
pub use runtime::{Program, WasmGuest};
