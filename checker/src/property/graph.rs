//! A graph of states, with labels on its edges and a status for each thread in each state.

use crate::label::{Actors, Label, Status};
use crate::{Move, Thread};

/// The target of an edge that ends the run in a violation.
pub(crate) const VIOLATION: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub to: u32,
    /// An index into [`Graph::labels`].
    pub label: u32,
}

/// How far a search got.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub states: u64,
    /// Every state that it reached was expanded.
    pub complete: bool,
    pub violated: bool,
}

/// State 0 is the root, and states are numbered breadth first. If the budget ran out, edges also
/// lead to states that were not expanded.
#[derive(Default)]
pub(crate) struct Graph {
    /// Where each state's edges start, and where the last state's end.
    pub starts: Vec<u32>,
    pub edges: Vec<Edge>,
    /// Each thread's status in each expanded state.
    pub statuses: Vec<Status>,
    pub labels: Vec<Label>,
    pub threads: u8,
    pub expanded: u32,
    pub extent: Extent,
}

impl Graph {
    pub fn is_expanded(&self, state: u32) -> bool {
        state < self.expanded
    }

    pub fn edges(&self, state: u32) -> &[Edge] {
        let starts = &self.starts[state as usize..];
        &self.edges[starts[0] as usize..starts[1] as usize]
    }

    pub fn label(&self, edge: Edge) -> Label {
        self.labels[edge.label as usize]
    }

    pub fn statuses(&self, state: u32) -> &[Status] {
        &self.statuses[state as usize * usize::from(self.threads)..][..usize::from(self.threads)]
    }

    pub fn status(&self, state: u32, thread: Thread) -> Status {
        self.statuses(state)[usize::from(thread)]
    }

    /// Those who can move here, and must not be passed over for ever.
    pub fn owed(&self, state: u32, timeouts: bool) -> Actors {
        let labels = self.edges(state).iter().map(|&edge| self.label(edge));
        labels
            .filter(|label| !label.effect.optional && (timeouts || !label.effect.times_out))
            .fold(0, |all, label| all | label.action.actor())
    }

    /// What the thread does next if it runs alone: it empties its buffer, then takes a step.
    pub fn solo_edge(&self, state: u32, thread: Thread) -> Option<Edge> {
        let usual = |edge: &&Edge| {
            [Move::step(thread), Move::flush(thread)].contains(&self.label(**edge).action)
        };
        self.edges(state).iter().rfind(usual).copied()
    }
}
