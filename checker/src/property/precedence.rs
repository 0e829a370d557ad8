//! Finds a run in which a rival that came after a thread began to wait gets in before it.
//!
//! No code can give way to a thread that has not yet been able to say that it is there, such as
//! one that spins on a guard which another thread is about to drop. So the wait counts only once
//! nothing is left in flight: every other thread in a call is waiting too, and none of their loops
//! would let the victim on. From those states we flood the graph, noting which rivals have begun a
//! round since, for as long as the victim is in its call.

use super::path::{Turn, best_path};
use super::waiting::waiting_states;
use super::{Edge, Graph, Witness};
use crate::label::Status;
use crate::{FailureKind, Move, Thread};

/// In a note, the victim has waited. The bits below it are the rivals that came since.
const WAITED: u32 = 1 << 8;

#[derive(Clone, Copy)]
pub(crate) struct Precedence {
    /// Whether a thread is in the call that has precedence.
    pub in_call: fn(Status) -> bool,
    /// Whether a thread is in a round that must give way.
    pub is_rival: fn(Status) -> bool,
    pub failure: FailureKind,
}

pub(super) fn find(graph: &Graph, question: Precedence) -> Option<Witness> {
    let waiting: Vec<Vec<bool>> = (0..graph.threads)
        .map(|thread| waiting_states(graph, thread, Status::is_in_call, true))
        .collect();
    let search = |victim| Search { graph, question, victim, waiting: &waiting };
    (0..graph.threads).rev().map(search).find(Search::has_failure)?.witness()
}

struct Search<'a> {
    graph: &'a Graph,
    question: Precedence,
    victim: Thread,
    /// By thread, then by state.
    waiting: &'a [Vec<bool>],
}

impl Search<'_> {
    fn waits(&self, thread: Thread, state: u32) -> bool {
        self.graph.is_expanded(state) && self.waiting[usize::from(thread)][state as usize]
    }

    fn victim_is_in_call(&self, state: u32) -> bool {
        self.graph.is_expanded(state)
            && (self.question.in_call)(self.graph.status(state, self.victim))
    }

    /// Whether the victim waits here with nothing in flight.
    fn is_settled(&self, state: u32) -> bool {
        let graph = self.graph;
        let is_at_rest = |thread| {
            let status = graph.status(state, thread);
            !status.is_in_call() && graph.owed(state, true) & Move::flush(thread).actor() == 0
                || self.waits(thread, state) && self.victim_outwaits(thread, state)
        };
        self.victim_is_in_call(state)
            && self.waits(self.victim, state)
            && (0..graph.threads).filter(|&thread| thread != self.victim).all(is_at_rest)
    }

    /// Whether the victim waits all the way round the loop that `thread` is on.
    fn victim_outwaits(&self, thread: Thread, start: u32) -> bool {
        if self.graph.status(start, thread).asleep {
            return true;
        }
        let next = |&state: &u32| {
            self.graph.solo_edge(state, thread).map(|edge| edge.to).filter(|&to| to != start)
        };
        std::iter::successors(Some(start), next).all(|state| self.waits(self.victim, state))
    }

    /// What becomes of `note` along an edge.
    fn turn(&self, note: u32, edge: Edge) -> Turn {
        if !self.victim_is_in_call(edge.to) {
            return Turn::Follow(0);
        }
        if note == 0 {
            return Turn::Follow(if self.is_settled(edge.to) { WAITED } else { 0 });
        }
        let label = self.graph.label(edge);
        let mover = label.action.thread;
        let arrives =
            label.effect.began_round && (self.question.is_rival)(self.graph.status(edge.to, mover));
        let note = note | u32::from(arrives) << mover;
        if label.effect.entered && note & 1 << mover != 0 {
            Turn::Arrive
        } else {
            Turn::Follow(note)
        }
    }

    /// Rivals do not affect each other's bits, so a state needs only the union of its notes.
    fn has_failure(&self) -> bool {
        let states = 0..self.graph.expanded;
        let mut open: Vec<u32> = states.filter(|&state| self.is_settled(state)).collect();
        let mut notes = vec![0; self.graph.expanded as usize];
        open.iter().for_each(|&state| notes[state as usize] = WAITED);
        while let Some(state) = open.pop() {
            for &edge in self.graph.edges(state) {
                match self.turn(notes[state as usize], edge) {
                    Turn::Arrive => return true,
                    Turn::Follow(note) if note != 0 && note & !notes[edge.to as usize] != 0 => {
                        notes[edge.to as usize] |= note;
                        open.push(edge.to);
                    }
                    _ => {}
                }
            }
        }
        false
    }

    fn witness(&self) -> Option<Witness> {
        let path = best_path(self.graph, 0, None, |note, _, edge| self.turn(note, edge))?;
        Some(Witness { prefix: path.moves(self.graph), cycle: None, victim: Some(self.victim) })
    }
}
