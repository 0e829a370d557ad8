//! Guesses the finite graph of which an unfinished one is the beginning.
//!
//! Counters that only grow give endlessly many states, but states that differ only in the counts
//! behave alike. So we merge the states that show the same statuses and moves for the next k steps,
//! and raise k until that splits no more of them (Biermann and Feldman, "On the synthesis of
//! finite-state machines from samples of their behavior", IEEE Trans. Computers 1972). If every
//! move of the merged states leads to one of them, they form a graph that agrees with all that was
//! searched. That it also agrees with the rest is an assumption, and reports say so.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Edge, Extent, Graph};

/// `None` if the part that was searched is too small to close on itself.
pub(crate) fn quotient(graph: &Graph) -> Option<Graph> {
    // A hash of the next k steps, for the states far enough from the frontier to have one.
    let mut futures: Vec<u64> = (0..graph.expanded).map(|state| appearance(graph, state)).collect();
    loop {
        let longer: Vec<u64> =
            (0..futures.len() as u32).map_while(|state| extend(graph, &futures, state)).collect();
        if longer.is_empty() {
            return None;
        }
        if let Some(classes) = stable_classes(&futures, &longer) {
            return merge(graph, &futures, &classes);
        }
        futures = longer;
    }
}

fn appearance(graph: &Graph, state: u32) -> u64 {
    let mut hasher = FxBuildHasher.build_hasher();
    graph.statuses(state).hash(&mut hasher);
    graph.edges(state).iter().for_each(|edge| hasher.write_u32(edge.label));
    hasher.finish()
}

/// The hash of one step more. `None` if a successor has no hash.
fn extend(graph: &Graph, futures: &[u64], state: u32) -> Option<u64> {
    let mut hasher = FxBuildHasher.build_hasher();
    hasher.write_u64(futures[state as usize]);
    for edge in graph.edges(state) {
        hasher.write_u64(*futures.get(edge.to as usize)?);
    }
    Some(hasher.finish())
}

/// The first state with each future, unless one step more tells two of a kind apart.
fn stable_classes(futures: &[u64], longer: &[u64]) -> Option<Vec<u32>> {
    let mut known: FxHashMap<u64, u64> = FxHashMap::default();
    let mut firsts = Vec::new();
    for (state, (&future, &longer)) in (0..).zip(futures.iter().zip(longer)) {
        match known.insert(future, longer) {
            None => firsts.push(state),
            Some(other) if other != longer => return None,
            Some(_) => {}
        }
    }
    Some(firsts)
}

/// The graph of the classes. `None` if a move leads out of them.
fn merge(graph: &Graph, futures: &[u64], firsts: &[u32]) -> Option<Graph> {
    let numbers: FxHashMap<u64, u32> =
        firsts.iter().map(|&state| futures[state as usize]).zip(0..).collect();
    let mut merged = Graph {
        starts: vec![0],
        labels: graph.labels.clone(),
        threads: graph.threads,
        expanded: firsts.len() as u32,
        extent: Extent { states: firsts.len() as u64, ..Extent::default() },
        ..Graph::default()
    };
    for &state in firsts {
        for &Edge { to, label } in graph.edges(state) {
            merged.edges.push(Edge { to: *numbers.get(&futures[to as usize])?, label });
        }
        merged.starts.push(merged.edges.len() as u32);
        merged.statuses.extend(graph.statuses(state));
    }
    Some(merged)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Move;
    use crate::label::{Effect, Label, Status};

    /// The first `length` states of a thread that goes on for ever, entering where `enters` says.
    fn chain(length: u32, enters: impl Fn(u32) -> bool) -> Graph {
        let label = |entered| Label {
            action: Move::step(0),
            effect: Effect { entered, ..Effect::default() },
        };
        Graph {
            starts: (0..=length).collect(),
            edges: (0..length).map(|at| Edge { to: at + 1, label: enters(at).into() }).collect(),
            statuses: vec![Status::IDLE; length as usize],
            labels: vec![label(false), label(true)],
            threads: 1,
            expanded: length,
            extent: Extent::default(),
        }
    }

    #[test]
    fn a_pattern_that_repeats_becomes_a_ring() {
        for period in 1..12 {
            let merged = quotient(&chain(50, |at| at % period == 0)).unwrap();
            let targets: Vec<u32> = merged.edges.iter().map(|edge| edge.to).collect();
            assert_eq!(targets, (1..period).chain([0]).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_pattern_that_keeps_changing_has_no_quotient() {
        assert!(quotient(&chain(65, u32::is_power_of_two)).is_none());
    }
}
