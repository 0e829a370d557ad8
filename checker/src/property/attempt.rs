//! Finds a fault in a call that is allowed to fail instead of waiting.
//!
//! Such a call must never wait, and must succeed when no other thread is about. A failed attempt
//! ends its round, so the second fault is a thread that goes alone from a state where all are idle,
//! through the call, straight back to idle.

use super::path::path_to;
use super::waiting::waiting_states;
use super::{Graph, Witness};
use crate::label::Status;
use crate::limits::HORIZON;
use crate::{FailureKind, Thread};

/// A run in which an attempt waits, or fails with nobody in its way.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub in_call: fn(Status) -> bool,
    pub waits: FailureKind,
    pub fails_alone: FailureKind,
}

pub(super) fn find(graph: &Graph, question: Attempt, victim: Thread) -> Option<Witness> {
    fails_alone(graph, question, victim).or_else(|| waits(graph, question, victim))
}

fn waits(graph: &Graph, question: Attempt, victim: Thread) -> Option<Witness> {
    let waiting = waiting_states(graph, victim, question.in_call, true);
    let path =
        waiting.contains(&true).then(|| path_to(graph, |state| waiting[state as usize]))??;
    Some(Witness { prefix: path.moves(graph), cycle: None, victim: Some(victim) })
}

/// An attempt that fails though every other thread is idle from its start to its end.
fn fails_alone(graph: &Graph, question: Attempt, victim: Thread) -> Option<Witness> {
    let is_free = |state: &u32| {
        graph.owed(*state, true) == 0
            && graph.statuses(*state).iter().all(|status| status.is_idle())
    };
    for state in (0..graph.expanded).filter(is_free) {
        for &first in graph.edges(state) {
            let label = graph.label(first);
            if label.action.thread != victim || label.effect.spurious {
                continue;
            }
            let mut moves = Vec::new();
            let mut next = Some(first);
            while let Some(edge) =
                next.filter(|edge| graph.is_expanded(edge.to) && moves.len() < HORIZON as usize)
            {
                moves.push(graph.label(edge).action);
                next = match graph.status(edge.to, victim) {
                    status if (question.in_call)(status) => graph.solo_edge(edge.to, victim),
                    status if status.is_idle() => {
                        let prefix =
                            [path_to(graph, |other| other == state)?.moves(graph), moves].concat();
                        return Some(Witness { prefix, cycle: None, victim: Some(victim) });
                    }
                    _ => None,
                };
            }
        }
    }
    None
}
