//! The search over the machine's states.
//!
//! It is explicit-state model checking: breadth first, with every state stored whole, so a search
//! that finishes has missed nothing. It sees a state as bits and a move as a label, and asks a
//! property what to make of the graph. `transitions` and `packing` make the machine fast, `explore`
//! and `visited` walk it, and `space` decides which graphs to build. Where a graph is too big,
//! `smaller`, `long_run`, `queueing` and `random` look further.

mod crowd;
mod explore;
mod full_queue;
mod growing;
mod long_run;
mod packing;
mod queueing;
mod random;
mod record;
mod script;
mod smaller;
mod space;
mod strategy;
mod transitions;
mod visited;
mod witness;

pub(crate) use long_run::PAST_16_BITS;
pub(crate) use random::warm_up;
pub(crate) use space::{Answer, Plan, StateSpace};
