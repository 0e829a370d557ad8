//! The failures that a search can look for.

use super::cycles::fair_cycle;
use super::explore::VIOLATION;
use super::graph::Graph;
use super::path::{Turn, best_path};
use super::waiting::{lone_failed_try, overtaking, waiting_try};
use crate::liveness::Stall;
use crate::{Move, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Whatever the machine itself watches for.
    Violation,
    Stall(Stall),
    /// Counted from when the victim falls asleep or, with `spins`, starts to spin.
    Overtaking {
        bound: u32,
        spins: bool,
    },
    BadTry,
}

/// A failing run, in the search's moves, each of which may stand for several steps.
pub(super) struct Witness {
    pub prefix: Vec<Move>,
    pub cycle: Option<Vec<Move>>,
    pub victim: Option<Thread>,
}

impl Goal {
    pub(super) fn find(self, graph: &Graph) -> Option<Witness> {
        let mut victims = (0..graph.threads).rev();
        match self {
            Self::Violation if graph.extent.violated => {
                let path = best_path(graph, 0, None, |_, _, edge| match edge.to {
                    VIOLATION => Turn::Arrive,
                    _ => Turn::Follow(0),
                })?;
                Some(Witness { prefix: path.moves(graph), cycle: None, victim: None })
            }
            Self::Violation => None,
            // Nobody changes phase in such a loop, so one pass serves every victim.
            Self::Stall(Stall::NoProgress) => fair_cycle(graph, Stall::NoProgress, None),
            Self::Stall(stall) => victims.find_map(|victim| fair_cycle(graph, stall, Some(victim))),
            Self::Overtaking { bound, spins } => {
                victims.find_map(|victim| overtaking(graph, victim, bound, spins))
            }
            Self::BadTry => victims.find_map(|victim| {
                lone_failed_try(graph, victim).or_else(|| waiting_try(graph, victim))
            }),
        }
    }
}
