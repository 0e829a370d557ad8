//! The state graph, with all that the properties ask about it.

use super::explore::{Bounds, Extent, Observer, VIOLATION, explore};
use super::transitions::{Label, Transitions};
use crate::automaton::Automaton;
use crate::liveness::{Actors, actor};
use crate::machine::Status;
use crate::{Halt, Move, Thread};

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    label: u32,
}

#[derive(Default)]
struct Edges {
    /// Where each state's edges start.
    starts: Vec<u32>,
    edges: Vec<Edge>,
    statuses: Vec<Status>,
}

impl Edges {
    fn close_up_to(&mut self, state: usize) {
        self.starts.resize(self.starts.len().max(state + 1), self.edges.len() as u32);
    }
}

impl Observer for Edges {
    const WHOLE_GRAPH: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.edges) + size_of_val(&*self.statuses)
    }

    fn statuses(&mut self, statuses: &[Status]) {
        self.statuses.extend_from_slice(statuses);
    }

    #[inline(always)]
    fn edge(&mut self, from: u32, label: u32, to: u32) {
        self.close_up_to(from as usize);
        self.edges.push(Edge { to, label });
    }
}

/// State 0 is the root. If the budget ran out, edges also lead to states that were not expanded.
pub(super) struct Graph {
    edges: Edges,
    labels: Vec<Label>,
    pub threads: u8,
    pub expanded: u32,
    pub extent: Extent,
}

impl Graph {
    pub fn explore(
        automaton: &mut Automaton,
        transitions: &mut Transitions,
        bounds: &Bounds,
    ) -> Result<Self, Halt> {
        let mut edges = Edges::default();
        let extent = explore(automaton, transitions, bounds, false, &mut edges)?;
        let threads = transitions.machine.rules.scenario.threads;
        let expanded = edges.statuses.len() / usize::from(threads);
        edges.close_up_to(expanded);
        Ok(Self {
            edges,
            labels: transitions.labels.clone(),
            threads,
            expanded: expanded as u32,
            extent,
        })
    }

    pub fn is_expanded(&self, state: u32) -> bool {
        state < self.expanded
    }

    pub fn edges(&self, state: u32) -> &[Edge] {
        let starts = &self.edges.starts[state as usize..];
        &self.edges.edges[starts[0] as usize..starts[1] as usize]
    }

    pub fn label(&self, edge: Edge) -> Label {
        self.labels[edge.label as usize]
    }

    pub fn statuses(&self, state: u32) -> &[Status] {
        &self.edges.statuses[state as usize * usize::from(self.threads)..]
            [..usize::from(self.threads)]
    }

    pub fn status(&self, state: u32, thread: Thread) -> Status {
        self.statuses(state)[usize::from(thread)]
    }

    /// Those who can move here, and must not be passed over for ever.
    pub fn owed(&self, state: u32) -> Actors {
        let labels = self.edges(state).iter().map(|&edge| self.label(edge));
        labels
            .filter(|label| !label.effect.optional)
            .fold(0, |all, label| all | actor(label.action))
    }

    /// What the thread does next if it runs alone: it empties its buffer, then takes a step.
    pub fn solo_edge(&self, state: u32, thread: Thread) -> Option<Edge> {
        let usual = |edge: &&Edge| {
            [Move::step(thread), Move::flush(thread)].contains(&self.label(**edge).action)
        };
        self.edges(state).iter().rfind(usual).copied()
    }
}

/// For a search too large for a graph: only how each state was first reached, if even that.
#[derive(Default)]
pub(super) struct Ancestry<const KEPT: bool> {
    /// (parent, label) of each state after the root.
    parents: Vec<(u32, u32)>,
    violation: Option<(u32, u32)>,
}

impl<const KEPT: bool> Observer for Ancestry<KEPT> {
    const WHOLE_GRAPH: bool = false;

    #[inline(always)]
    fn edge(&mut self, from: u32, label: u32, to: u32) {
        if KEPT && to == VIOLATION {
            self.violation.get_or_insert((from, label));
        } else if KEPT {
            self.parents.push((from, label));
        }
    }
}

impl Ancestry<true> {
    pub fn path_to_violation(&self, labels: &[Label]) -> Vec<Move> {
        let parent = |&(state, _): &(u32, u32)| Some(self.parents[state.checked_sub(1)? as usize]);
        let mut moves: Vec<Move> = std::iter::successors(self.violation, parent)
            .map(|(_, label)| labels[label as usize].action)
            .collect();
        moves.reverse();
        moves
    }
}
