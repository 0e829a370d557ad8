//! The search over the machine's states.
//!
//! It is explicit-state model checking: breadth first, with every state stored whole, so a search
//! that finishes has missed nothing. It sees a state as bits and a move as a label, and asks a
//! property what to make of the graph. `transitions` and `packing` make the machine fast, `explore`
//! and `visited` walk it, and `space` decides which graphs to build. Where a graph is too big,
//! `long_run` and `random` look further.

mod crowd;
mod explore;
mod long_run;
mod packing;
mod random;
mod record;
mod space;
mod strategy;
mod transitions;
mod visited;

pub(crate) use random::warm_up;
pub(crate) use space::{Answer, Plan, StateSpace};
