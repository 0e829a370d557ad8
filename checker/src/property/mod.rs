//! Questions about a graph of states.
//!
//! Each one asks whether the graph has a bad run of some shape, and answers with the run. A spec
//! fills in the predicates that say which states and moves count, so nothing here knows what is
//! being graded. A replay holds a single run against the same predicates.

mod attempt;
mod fair_cycle;
mod graph;
mod overtaking;
mod path;
mod precedence;
mod quotient;
mod waiting;

pub(crate) use self::attempt::Attempt;
pub(crate) use self::fair_cycle::{FairCycle, Sampling};
pub(crate) use self::graph::{Edge, Extent, Graph, VIOLATION};
pub(crate) use self::overtaking::Overtaking;
use self::path::{Turn, best_path};
pub(crate) use self::precedence::Precedence;
pub(crate) use self::quotient::quotient;
use crate::{Move, Thread};

/// What must not happen.
#[derive(Clone, Copy)]
pub(crate) enum Property {
    /// A move that the machine itself marks as a violation.
    Invariant,
    FairCycle(&'static FairCycle),
    Overtaking(Overtaking),
    Precedence(Precedence),
    Attempt(Attempt),
}

/// A failing run, in the search's moves, each of which may stand for several steps.
pub(crate) struct Witness {
    pub prefix: Vec<Move>,
    /// Repeats for ever after the prefix.
    pub cycle: Option<Vec<Move>>,
    pub victim: Option<Thread>,
}

impl Property {
    pub fn is_invariant(self) -> bool {
        matches!(self, Self::Invariant)
    }

    /// Whether only a graph with no limit on rounds can break it.
    pub fn is_endless(self) -> bool {
        matches!(self, Self::FairCycle(cycle) if cycle.endless)
    }

    /// Whether a loop in the [`quotient`] of a graph breaks it.
    pub fn allows_growing_counters(self) -> bool {
        matches!(self, Self::FairCycle(cycle) if cycle.counters_may_grow)
    }

    /// A run of `graph` that breaks it.
    pub fn find(self, graph: &Graph) -> Option<Witness> {
        let mut victims = (0..graph.threads).rev();
        match self {
            Self::Invariant => violation(graph),
            Self::FairCycle(cycle) => cycle.find(graph),
            Self::Overtaking(question) => {
                victims.find_map(|victim| overtaking::find(graph, question, victim))
            }
            Self::Precedence(question) => precedence::find(graph, question),
            Self::Attempt(question) => {
                victims.find_map(|victim| attempt::find(graph, question, victim))
            }
        }
    }
}

fn violation(graph: &Graph) -> Option<Witness> {
    if !graph.extent.violated {
        return None;
    }
    let path = best_path(graph, 0, None, |_, _, edge| match edge.to {
        VIOLATION => Turn::Arrive,
        _ => Turn::Follow(0),
    })?;
    Some(Witness { prefix: path.moves(graph), cycle: None, victim: None })
}
