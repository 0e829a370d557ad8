//! The path through a graph that is easiest to read: few context switches, then few steps.
//!
//! It is Dijkstra's algorithm over pairs of a state and a note, which lets a property ask for a
//! path with a history, such as one on which a thread has been passed twice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Edge, Graph};
use crate::{Move, Thread};

/// The steps that a context switch is worth.
const SWITCH: u64 = 30;
/// In a larger graph, telling states apart by who ran last costs too much.
const SWITCH_AWARE_STATES: u32 = 300_000;

/// What a search makes of an edge, given what it has noted on the way there.
pub(super) enum Turn {
    Avoid,
    Follow(u32),
    Arrive,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Position {
    state: u32,
    note: Option<u32>,
    last: Option<Thread>,
}

#[derive(Clone, Default)]
pub(super) struct Path {
    pub edges: Vec<Edge>,
}

impl Path {
    /// Where the path ends, if it starts at `start`.
    pub fn end(&self, start: u32) -> u32 {
        self.edges.last().map_or(start, |edge| edge.to)
    }

    pub fn last_thread(&self, graph: &Graph) -> Option<Thread> {
        self.edges.last().map(|&edge| graph.label(edge).action.thread)
    }

    pub fn moves(&self, graph: &Graph) -> Vec<Move> {
        self.edges.iter().map(|&edge| graph.label(edge).action).collect()
    }
}

/// Dijkstra's algorithm from `start`, where thread `last` has just run. `judge` gets the note so
/// far (0 at first), a state and one of its edges.
pub(super) fn best_path(
    graph: &Graph,
    start: u32,
    last: Option<Thread>,
    judge: impl Fn(u32, u32, Edge) -> Turn,
) -> Option<Path> {
    let origin = Position { state: start, note: Some(0), last };
    let mut best: FxHashMap<Position, (u64, Position, Edge)> = FxHashMap::default();
    let mut queue = BinaryHeap::from([Reverse((0, origin))]);
    while let Some(Reverse((cost, here))) = queue.pop() {
        let Some(note) = here.note else {
            let steps = std::iter::successors(best.get(&here), |(_, from, _)| best.get(from));
            let mut edges: Vec<Edge> = steps.map(|&(_, _, edge)| edge).collect();
            edges.reverse();
            return Some(Path { edges });
        };
        if best.get(&here).is_some_and(|&(lowest, ..)| lowest < cost) {
            continue;
        }
        for &edge in graph.edges(here.state) {
            let note = match judge(note, here.state, edge) {
                Turn::Arrive => None,
                Turn::Follow(note) if graph.is_expanded(edge.to) => Some(note),
                _ => continue,
            };
            let thread = graph.label(edge).action.thread;
            let cost =
                cost + 1 + if here.last.is_some_and(|last| last != thread) { SWITCH } else { 0 };
            let last = (graph.expanded <= SWITCH_AWARE_STATES).then_some(thread);
            let there = Position { state: edge.to, note, last };
            if there != origin && best.get(&there).is_none_or(|&(lowest, ..)| cost < lowest) {
                best.insert(there, (cost, here, edge));
                queue.push(Reverse((cost, there)));
            }
        }
    }
    None
}

/// The best path from the root to a state that `wanted` accepts.
pub(super) fn path_to(graph: &Graph, wanted: impl Fn(u32) -> bool) -> Option<Path> {
    if wanted(0) {
        return Some(Path::default());
    }
    let arrives = |state| graph.is_expanded(state) && wanted(state);
    best_path(
        graph,
        0,
        None,
        |_, _, edge| if arrives(edge.to) { Turn::Arrive } else { Turn::Follow(0) },
    )
}
