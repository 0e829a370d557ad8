//! What a search keeps of the states that it passes.
//!
//! Cycles need every edge. A sweep for violations needs none, and only when it has found one does
//! it go again and keep each state's parent, which is enough for a path.

use super::explore::{Bounds, Observer, explore};
use super::transitions::Transitions;
use crate::label::{Label, Status};
use crate::property::{Edge, Graph, VIOLATION};
use crate::reduction::{Code, Dominance};
use crate::{Halt, Move};

/// Explores `bounds`, and keeps every edge.
pub(super) fn explore_graph(
    code: &mut Code,
    transitions: &mut Transitions,
    bounds: &Bounds,
) -> Result<Graph, Halt> {
    let mut graph = Graph { threads: transitions.threads(), ..Graph::default() };
    graph.extent = explore(code, transitions, bounds, Dominance::default(), &mut graph)?;
    graph.expanded = (graph.statuses.len() / usize::from(graph.threads)) as u32;
    graph.labels.clone_from(&transitions.labels);
    let expanded = graph.expanded;
    start_edges_of(&mut graph, expanded);
    Ok(graph)
}

/// The states before `state` have all their edges.
#[inline(always)]
fn start_edges_of(graph: &mut Graph, state: u32) {
    graph.starts.resize(graph.starts.len().max(state as usize + 1), graph.edges.len() as u32);
}

impl Observer for Graph {
    const WHOLE_GRAPH: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.edges) + size_of_val(&*self.statuses)
    }

    fn statuses(&mut self, statuses: &[Status]) {
        self.statuses.extend_from_slice(statuses);
    }

    #[inline(always)]
    fn edge(&mut self, from: u32, label: u32, to: u32) {
        start_edges_of(self, from);
        self.edges.push(Edge { to, label });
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
