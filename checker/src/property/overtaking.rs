//! Finds a run in which a waiting thread is passed too often.
//!
//! It starts from every state in which the victim waits, and floods the graph once for each entry
//! by another thread, staying where the victim is still in its call. If the flood outlasts the
//! bound, such a run exists, and a second search picks the most readable one.

use super::path::{Turn, best_path};
use super::waiting::waiting_states;
use super::{Graph, Witness};
use crate::label::Status;
use crate::{FailureKind, Thread};

/// A run in which others enter more than `bound` times while one thread waits.
#[derive(Clone, Copy)]
pub(crate) struct Overtaking {
    /// Whether a thread is in the call whose wait is bounded.
    pub in_call: fn(Status) -> bool,
    /// The count starts when the victim falls asleep or, with this, when it starts to spin.
    pub spins: bool,
    pub bound: u32,
    pub failure: FailureKind,
}

pub(super) fn find(graph: &Graph, question: Overtaking, victim: Thread) -> Option<Witness> {
    let Overtaking { in_call, spins, bound, .. } = question;
    let waiting = waiting_states(graph, victim, in_call, spins);
    let still_in_call = |state| graph.is_expanded(state) && in_call(graph.status(state, victim));
    let overtakes =
        |edge| graph.label(edge).effect.entered && graph.label(edge).action.thread != victim;
    // The states that can be reached from a waiting one with as many entries as turns so far.
    let mut reached = waiting.clone();
    for _ in 0..=bound {
        let mut open: Vec<u32> =
            (0..graph.expanded).filter(|&state| reached[state as usize]).collect();
        let mut further = vec![false; reached.len()];
        let mut overtaken = false;
        while let Some(state) = open.pop() {
            for &edge in graph.edges(state) {
                overtaken |= overtakes(edge) && graph.label(edge).effect.violation.is_none();
                if still_in_call(edge.to) {
                    further[edge.to as usize] |= overtakes(edge);
                    if !std::mem::replace(&mut reached[edge.to as usize], true) {
                        open.push(edge.to);
                    }
                }
            }
        }
        if !overtaken {
            return None;
        }
        reached = further;
    }
    // The note is 0 until the victim waits, and then 1 more than the entries since.
    let path = best_path(graph, 0, None, |note, _, edge| match note {
        _ if graph.label(edge).effect.violation.is_some() => Turn::Avoid,
        _ if note > bound && overtakes(edge) => Turn::Arrive,
        _ if !still_in_call(edge.to) => Turn::Follow(0),
        0 => Turn::Follow(waiting[edge.to as usize].into()),
        _ => Turn::Follow(note + u32::from(overtakes(edge))),
    })?;
    Some(Witness { prefix: path.moves(graph), cycle: None, victim: Some(victim) })
}
