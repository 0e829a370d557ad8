//! The search over the machine's states.

mod cycles;
mod explore;
mod goal;
mod graph;
mod long_run;
mod packing;
mod path;
mod random;
mod space;
mod strategy;
mod transitions;
mod visited;
mod waiting;

pub(crate) use goal::Goal;
pub(crate) use random::warm_up;
pub(crate) use space::{Answer, Plan, Space};
