//! The machine model, the search over its states, and the properties of a lock.
//!
//! This crate knows nothing of wasm, files, clocks or HTTP. It sees a lock through [`Guest`].

mod automaton;
mod checks;
mod execution;
mod finding;
mod guest;
pub mod layout;
pub mod lesson;
mod limits;
mod liveness;
mod machine;
mod op;
mod pilot;
mod replay;
mod scenario;
mod schedule;
mod search;
pub mod sim;
mod trace;

pub use checks::check;
pub use execution::Execution;
pub use finding::*;
pub use guest::*;
pub use op::*;
pub use pilot::Pilot;
pub use replay::replay;
pub use scenario::*;
pub use schedule::Schedule;
pub use trace::*;
