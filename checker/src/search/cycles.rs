//! Fair cycles: strongly connected components in which everyone who is owed a move all along
//! gets one.

use super::goal::Witness;
use super::graph::{Edge, Graph};
use super::path::{Path, Turn, best_path, path_to};
use crate::Thread;
use crate::liveness::{Actors, Stall, actor};

const OUTSIDE: u32 = u32::MAX;
const UNVISITED: u32 = 0;
/// What a loop still lacks: [`Actors`] in the low bits, and a move that shows the stall.
const SHOWING: u32 = 1 << Actors::BITS;

/// The states and edges that a stall may use.
struct Subgraph<'a> {
    graph: &'a Graph,
    stall: Stall,
    victim: Option<Thread>,
}

pub(super) fn fair_cycle(graph: &Graph, stall: Stall, victim: Option<Thread>) -> Option<Witness> {
    let subgraph = Subgraph { graph, stall, victim };
    let components = subgraph.fair_components()?;
    let prefix = path_to(graph, |state| components[state as usize] != OUTSIDE)?;
    let start = prefix.end(0);
    let cycle = subgraph.cycle_through(start, prefix.last_thread(graph), &components)?;
    let in_call = || graph.statuses(start).iter().position(|status| status.is_in_call());
    let victim = victim.or_else(|| Some(in_call()? as Thread));
    Some(Witness { prefix: prefix.moves(graph), cycle: Some(cycle.moves(graph)), victim })
}

impl Subgraph<'_> {
    fn admits(&self, state: u32, edge: Edge) -> bool {
        let label = self.graph.label(edge);
        self.graph.is_expanded(edge.to)
            && self.stall.admits_move(
                self.victim,
                self.graph.statuses(state),
                label.action,
                label.effect,
            )
    }

    /// What a loop lacks when it has only been in `state`.
    fn needs(&self, state: u32) -> u32 {
        let owed = self.graph.owed(state) & !self.stall.stopped(self.graph.statuses(state));
        u32::from(owed) | if self.stall.needs_showing() { SHOWING } else { 0 }
    }

    fn supplies(&self, edge: Edge) -> u32 {
        let label = self.graph.label(edge);
        let shows = self.stall.is_shown_by(self.victim, label.action, label.effect);
        u32::from(actor(label.action)) | if shows { SHOWING } else { 0 }
    }

    /// For each state, a number shared by its component if that is fair, else [`OUTSIDE`].
    /// `None` if no component is fair. This is Tarjan's algorithm, without recursion.
    fn fair_components(&self) -> Option<Vec<u32>> {
        let graph = self.graph;
        let admitted = |state| self.stall.admits_state(self.victim, graph.statuses(state));
        // A state's visiting order while it is on the stack; `OUTSIDE` before and after.
        let mut order: Vec<u32> = (0..graph.expanded)
            .map(|state| if admitted(state) { UNVISITED } else { OUTSIDE })
            .collect();
        let mut fair = None;
        let (mut stack, mut calls, mut visits) = (Vec::new(), Vec::<(u32, usize, u32)>::new(), 0);
        for root in 0..graph.expanded {
            let mut next = (order[root as usize] == UNVISITED).then_some(root);
            loop {
                if let Some(state) = next.take() {
                    visits += 1;
                    order[state as usize] = visits;
                    stack.push(state);
                    calls.push((state, 0, visits));
                }
                let Some((state, position, low)) = calls.last_mut() else { break };
                if let Some(&edge) = graph.edges(*state).get(*position) {
                    *position += 1;
                    match order.get(edge.to as usize) {
                        None | Some(&OUTSIDE) => {}
                        _ if !self.admits(*state, edge) => {}
                        Some(&UNVISITED) => next = Some(edge.to),
                        Some(&earlier) => *low = earlier.min(*low),
                    }
                    continue;
                }
                let (state, low) = (*state, *low);
                calls.pop();
                if let Some((_, _, parent_low)) = calls.last_mut() {
                    *parent_low = low.min(*parent_low);
                }
                if low == order[state as usize] {
                    let first = stack.iter().rposition(|&member| member == state).unwrap_or(0);
                    let is_fair = self.is_fair(&stack[first..], |state| {
                        (low..OUTSIDE).contains(&order[state as usize])
                    });
                    for member in stack.drain(first..) {
                        order[member as usize] = OUTSIDE;
                        if is_fair {
                            fair.get_or_insert_with(|| vec![OUTSIDE; graph.expanded as usize])
                                [member as usize] = low;
                        }
                    }
                }
            }
        }
        fair
    }

    fn is_fair(&self, members: &[u32], is_member: impl Fn(u32) -> bool) -> bool {
        let mut lacking = u32::MAX;
        for &state in members {
            lacking &= self.needs(state);
            for &edge in self.graph.edges(state) {
                if self.graph.is_expanded(edge.to) && is_member(edge.to) && self.admits(state, edge)
                {
                    lacking &= !self.supplies(edge);
                }
            }
        }
        lacking == 0
    }

    /// Goes to the nearest thing that the loop lacks until it lacks nothing, and then back.
    fn cycle_through(&self, start: u32, last: Option<Thread>, components: &[u32]) -> Option<Path> {
        let inside = |state, edge: Edge| {
            self.admits(state, edge) && components[edge.to as usize] == components[start as usize]
        };
        let after = |lacking: u32, edge: Edge| lacking & !self.supplies(edge) & self.needs(edge.to);
        let (mut cycle, mut lacking) = (Path::default(), self.needs(start));
        while lacking != 0 || cycle.end(start) != start {
            let last = cycle.last_thread(self.graph).or(last);
            let leg =
                best_path(self.graph, cycle.end(start), last, |_, state, edge| {
                    match inside(state, edge) {
                        false => Turn::Avoid,
                        true if after(lacking, edge) != lacking
                            || lacking == 0 && edge.to == start =>
                        {
                            Turn::Arrive
                        }
                        true => Turn::Follow(0),
                    }
                })?;
            lacking = leg.edges.iter().fold(lacking, |lacking, &edge| after(lacking, edge));
            cycle.edges.extend(leg.edges);
        }
        Some(cycle)
    }
}
