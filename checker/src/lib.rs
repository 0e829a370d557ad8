//! The machine model, the search over its states, and the properties of a lock.
//!
//! This crate knows nothing of wasm, files, clocks or HTTP. It sees a lock through [`Guest`].

mod finding;
mod guest;
pub mod layout;
pub mod lesson;
mod op;
mod pending_api;
mod scenario;
pub mod sim;
mod trace;

pub use finding::*;
pub use guest::*;
pub use op::*;
pub use pending_api::*;
pub use scenario::*;
pub use trace::*;
