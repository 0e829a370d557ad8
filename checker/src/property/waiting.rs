//! Which states have a thread waiting.
//!
//! A thread that is merely slow is not waiting. It waits if it is asleep, or on a cycle of its own
//! steps: left to itself it would come back here for ever. That needs no knowledge of the code, so
//! it holds for any way of writing a spin loop.

use super::Graph;
use crate::Thread;
use crate::label::Status;

/// For each state: whether `thread` is in a call that `in_call` accepts, and asleep or (with `spins`) on a cycle of its
/// own steps.
pub(super) fn waiting_states(
    graph: &Graph,
    thread: Thread,
    in_call: fn(Status) -> bool,
    spins: bool,
) -> Vec<bool> {
    let status = |state| graph.status(state, thread);
    let mut waiting: Vec<bool> =
        (0..graph.expanded).map(|state| in_call(status(state)) && status(state).asleep).collect();
    if !spins {
        return waiting;
    }
    let runs =
        |state: u32| graph.is_expanded(state) && in_call(status(state)) && !status(state).asleep;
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
