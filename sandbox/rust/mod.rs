//! What a lock in Rust is compiled with, as a module of its own crate.
//!
//! The real `std` for wasm has no threads, and its atomics do not tell their orders. So the crate
//! is `no_std`, and every module of it imports [`prelude`], where `std` is ours.

#[macro_use]
mod macros;
pub mod calls;
mod crates;
pub mod harness;
mod runtime;
pub mod std;

pub mod prelude {
    pub use ::alloc::borrow::ToOwned;
    pub use ::alloc::boxed::Box;
    pub use ::alloc::string::{String, ToString};
    pub use ::alloc::vec::Vec;

    pub use super::crates::{atomic_wait, crossbeam_utils};
    pub use super::{calls as lockgrade_guest, std};
}
