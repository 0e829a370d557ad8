//! Who is waiting where, and the properties that build on that: overtaking and tries.

use super::goal::Witness;
use super::graph::Graph;
use super::path::{Turn, best_path, path_to};
use crate::limits::HORIZON;
use crate::machine::Status;
use crate::{Phase, Thread};

/// For each state: whether `thread` is in `phase`, and asleep or (with `spins`) on a cycle of its
/// own steps.
fn waiting_states(graph: &Graph, thread: Thread, phase: Phase, spins: bool) -> Vec<bool> {
    let status = |state| graph.status(state, thread);
    let mut waiting: Vec<bool> = (0..graph.expanded)
        .map(|state| status(state).phase == phase && status(state).asleep)
        .collect();
    if !spins {
        return waiting;
    }
    let runs = |state: u32| {
        graph.is_expanded(state) && status(state).phase == phase && !status(state).asleep
    };
    let next = |state| graph.solo_edge(state, thread).map(|edge| edge.to).filter(|&to| runs(to));
    // The first state of the solo run that got here.
    let mut reached_from = vec![None; waiting.len()];
    for start in (0..graph.expanded).filter(|&state| runs(state)) {
        let mut at = Some(start);
        while let Some(state) = at.filter(|&state| reached_from[state as usize].is_none()) {
            reached_from[state as usize] = Some(start);
            at = next(state);
        }
        at = at.filter(|&state| reached_from[state as usize] == Some(start));
        while let Some(state) = at.filter(|&state| !waiting[state as usize]) {
            waiting[state as usize] = true;
            at = next(state);
        }
    }
    waiting
}

/// A run in which others enter more than `bound` times while `victim` waits.
pub(super) fn overtaking(
    graph: &Graph,
    victim: Thread,
    bound: u32,
    spins: bool,
) -> Option<Witness> {
    let waiting = waiting_states(graph, victim, Phase::Acquiring, spins);
    let acquiring =
        |state| graph.is_expanded(state) && graph.status(state, victim).phase == Phase::Acquiring;
    let overtakes =
        |edge| graph.label(edge).effect.entered && graph.label(edge).action.thread != victim;
    // The states that can be reached from a waiting one with as many entries as turns so far.
    let mut reached = waiting.clone();
    for _ in 0..=bound {
        let mut open: Vec<u32> =
            (0..graph.expanded).filter(|&state| reached[state as usize]).collect();
        let (mut further, mut overtaken) = (vec![false; reached.len()], false);
        while let Some(state) = open.pop() {
            for &edge in graph.edges(state) {
                overtaken |= overtakes(edge) && graph.label(edge).effect.violation.is_none();
                if acquiring(edge.to) {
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
        _ if !acquiring(edge.to) => Turn::Follow(0),
        0 => Turn::Follow(waiting[edge.to as usize].into()),
        _ => Turn::Follow(note + u32::from(overtakes(edge))),
    })?;
    Some(Witness { prefix: path.moves(graph), cycle: None, victim: Some(victim) })
}

pub(super) fn waiting_try(graph: &Graph, victim: Thread) -> Option<Witness> {
    let waiting = waiting_states(graph, victim, Phase::Trying, true);
    let path =
        waiting.contains(&true).then(|| path_to(graph, |state| waiting[state as usize]))??;
    Some(Witness { prefix: path.moves(graph), cycle: None, victim: Some(victim) })
}

/// A try that fails though every other thread is idle from its start to its end.
pub(super) fn lone_failed_try(graph: &Graph, victim: Thread) -> Option<Witness> {
    let is_free = |state: &u32| {
        graph.owed(*state) == 0 && graph.statuses(*state).iter().all(|s| *s == Status::IDLE)
    };
    for state in (0..graph.expanded).filter(is_free) {
        for &first in graph.edges(state) {
            let label = graph.label(first);
            if label.action.thread != victim || label.effect.spurious {
                continue;
            }
            let (mut moves, mut next) = (Vec::new(), Some(first));
            while let Some(edge) =
                next.filter(|edge| graph.is_expanded(edge.to) && moves.len() < HORIZON as usize)
            {
                moves.push(graph.label(edge).action);
                next = match graph.status(edge.to, victim).phase {
                    Phase::Trying => graph.solo_edge(edge.to, victim),
                    Phase::Idle => {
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
