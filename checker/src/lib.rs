//! Decides whether a lock is right, by searching every schedule of a small scenario.
//!
//! This crate knows nothing of wasm, files, clocks or HTTP. It sees a submission through
//! [`Guest`]. Each part imports only those before it:
//!
//! 1. `guest` and `state`: the code that runs, and what it runs on.
//! 2. `property`: questions about a graph of states.
//! 3. `spec`: what is graded for each kind of submission, in terms of those questions.
//! 4. `reduction`: ways to search fewer states.
//! 5. `machine`: what one move does.
//! 6. `search` and `replay`: all runs, and one run again.
//! 7. `checks` and `observe`: from a request to findings, and which techniques a lock shows.
//! 8. [`explain`] and [`sim`]: a run in a student's words, and the lock's cost.

mod call;
mod check;
mod checks;
mod event;
mod execution;
pub mod explain;
mod finding;
mod guest;
mod label;
mod laps;
pub mod layout;
mod limits;
mod machine;
mod observe;
mod op;
mod property;
mod reduction;
mod released;
mod replay;
mod scenario;
mod schedule;
mod search;
pub mod sim;
mod spec;
mod state;
mod technique;
mod trace;
pub mod trend;

pub use call::{Call, Entry, Round};
pub use check::{Check, FailureKind};
pub use checks::check;
pub use event::{Event, Performed};
pub use execution::Execution;
pub use finding::{Coverage, Failure, Finding, Findings, Request, Verdict};
pub use guest::{
    Detail, FastForward, FutexKey, FutexRefusal, Guest, Halt, Input, Local, Pending, Site, retrying,
};
pub use label::{Move, Phase};
pub use machine::{CLOCK_HOUR, CLOCK_START};
pub use observe::{Observed, observe};
pub use op::{Address, Op, Order, Primitive, Span, Thread, Update};
pub use reduction::Reduction;
pub use released::*;
pub use replay::replay;
pub use scenario::{Kind, MAX_LOCKS, MAX_ROUNDS, MAX_THREADS, Memory, Scenario, Workload};
pub use schedule::Schedule;
pub use spec::Operation;
pub use technique::Technique;
pub use trace::{Misfit, Step, ThreadView, Trace, Violation};
