//! Finds an endless run that a fair scheduler could produce.
//!
//! Fairness here is weak: whoever can move all along, moves some time. An endless run of a finite
//! graph ends up inside one strongly connected component, and a loop can take in every edge of a
//! component. So there is a fair run exactly if some component, of the states and moves that the
//! question admits, has for each actor a move of it or a state where it is owed none. The
//! components come from Tarjan, "Depth-first search and linear graph algorithms", SIAM J. Comput.
//! 1972.

use super::path::{Path, Turn, best_path, path_to};
use super::{Edge, Graph, Witness};
use crate::label::{Actors, Label, Status};
use crate::{FailureKind, Thread};

const OUTSIDE: u32 = u32::MAX;
const UNVISITED: u32 = 0;
/// What a loop still lacks: [`Actors`] in the low bits, and the move that it must contain.
const REQUIRED_MOVE: u32 = 1 << Actors::BITS;

type StatePredicate = fn(Thread, &[Status]) -> bool;

/// An endless run in which one thread, the victim, suffers. Each predicate gets the victim first.
#[derive(Clone, Copy)]
pub(crate) struct FairCycle {
    /// Whether the loop may pass through a state.
    pub admits_state: StatePredicate,
    /// A narrower `admits_state`. If there is such a loop too, it is the one to show.
    pub prefers_state: Option<StatePredicate>,
    /// Whether the loop may contain a move.
    pub admits_move: fn(Thread, Label) -> bool,
    /// A move that the loop must contain.
    pub requires: Option<fn(Thread, Label) -> bool>,
    /// The threads that are stopped on purpose, and that fairness therefore does not protect.
    pub stopped: Option<fn(Status) -> bool>,
    /// Whether fairness obliges a timed wait to end.
    pub timeouts_come: bool,
    /// No thread changes phase in such a loop and no predicate on moves looks at the victim, so
    /// one pass over the graph serves every victim.
    pub any_victim: bool,
    /// The loop begins new rounds, so no graph of a few rounds has it.
    pub endless: bool,
    /// A loop that raises a counter on each lap, so that no state repeats, is looked for in the
    /// quotient of an unfinished graph.
    pub counters_may_grow: bool,
    pub sampling: Sampling,
    /// `None` leaves it to the replay to tell how the threads are stuck.
    pub failure: Option<FailureKind>,
}

/// How to look for the loop where the graph is too big.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sampling {
    None,
    /// After a random run, the threads take turns.
    RoundRobin,
    /// One thread runs until it is stopped, and each of the others must then come to rest.
    BehindStoppedThread,
    /// One thread after another runs until it is stopped, and each must get that far.
    Crowd,
}

impl FairCycle {
    pub(super) fn find(&self, graph: &Graph) -> Option<Witness> {
        let any = self.find_any(graph)?;
        let narrower = self.prefers_state.map(|admits_state| Self { admits_state, ..*self });
        Some(narrower.and_then(|narrower| narrower.find_any(graph)).unwrap_or(any))
    }

    fn find_any(&self, graph: &Graph) -> Option<Witness> {
        if self.any_victim {
            return Subgraph::new(graph, self, None).find();
        }
        (0..graph.threads).rev().find_map(|victim| Subgraph::new(graph, self, Some(victim)).find())
    }

    /// The first thread that a loop through this state could be about.
    pub fn first_victim(&self, threads: &[Status]) -> Option<Thread> {
        (0..threads.len() as Thread).find(|&thread| (self.admits_state)(thread, threads))
    }

    /// Whether the loop may contain a move of a thread that is not stopped.
    pub fn admits(&self, victim: Thread, label: Label) -> bool {
        !label.effect.spurious
            && label.effect.violation.is_none()
            && (self.admits_move)(victim, label)
    }

    pub fn stopped_actors(&self, threads: &[Status]) -> Actors {
        let Some(stopped) = self.stopped else { return 0 };
        (0..).zip(threads).fold(0, |all, (t, &status)| all | Actors::from(stopped(status)) << t)
    }
}

/// The states and edges that a loop may use.
struct Subgraph<'a> {
    graph: &'a Graph,
    cycle: &'a FairCycle,
    /// `None` is anyone.
    victim: Option<Thread>,
    /// For each label, what such a move gives the loop; 0 if the loop may not contain it.
    supplies: Vec<u32>,
}

impl<'a> Subgraph<'a> {
    fn new(graph: &'a Graph, cycle: &'a FairCycle, victim: Option<Thread>) -> Self {
        let thread = victim.unwrap_or_default();
        let supplies = |&label: &Label| {
            if !cycle.admits(thread, label) {
                return 0;
            }
            let required = cycle.requires.is_some_and(|requires| requires(thread, label));
            u32::from(label.action.actor()) | if required { REQUIRED_MOVE } else { 0 }
        };
        Self { graph, cycle, victim, supplies: graph.labels.iter().map(supplies).collect() }
    }

    fn find(&self) -> Option<Witness> {
        let graph = self.graph;
        let components = self.fair_components()?;
        let prefix = path_to(graph, |state| components[state as usize] != OUTSIDE)?;
        let start = prefix.end(0);
        let cycle = self.cycle_through(start, prefix.last_thread(graph), &components)?;
        let victim = self.victim.or_else(|| self.cycle.first_victim(graph.statuses(start)));
        Some(Witness { prefix: prefix.moves(graph), cycle: Some(cycle.moves(graph)), victim })
    }

    fn admits_state(&self, state: u32) -> bool {
        let threads = self.graph.statuses(state);
        match self.victim {
            Some(victim) => (self.cycle.admits_state)(victim, threads),
            None => self.cycle.first_victim(threads).is_some(),
        }
    }

    fn admits(&self, state: u32, edge: Edge) -> bool {
        let supplies = self.supplies(edge);
        self.graph.is_expanded(edge.to) && supplies != 0 && self.stopped(state) & supplies == 0
    }

    fn stopped(&self, state: u32) -> u32 {
        self.cycle
            .stopped
            .map_or(0, |_| self.cycle.stopped_actors(self.graph.statuses(state)))
            .into()
    }

    /// What a loop lacks when it has only been in `state`.
    fn needs(&self, state: u32) -> u32 {
        let owed =
            u32::from(self.graph.owed(state, self.cycle.timeouts_come)) & !self.stopped(state);
        owed | if self.cycle.requires.is_some() { REQUIRED_MOVE } else { 0 }
    }

    fn supplies(&self, edge: Edge) -> u32 {
        self.supplies[edge.label as usize]
    }

    /// For each state, a number shared by its component if that is fair, else [`OUTSIDE`].
    /// `None` if no component is fair. This is Tarjan's algorithm, without recursion.
    fn fair_components(&self) -> Option<Vec<u32>> {
        let graph = self.graph;
        // A state's visiting order while it is on the stack; `OUTSIDE` before and after.
        let mut order: Vec<u32> = (0..graph.expanded)
            .map(|state| if self.admits_state(state) { UNVISITED } else { OUTSIDE })
            .collect();
        let mut fair = None;
        let mut stack = Vec::new();
        // (state, its next edge, the earliest state on the stack that it reaches).
        let mut calls: Vec<(u32, usize, u32)> = Vec::new();
        let mut visits = 0;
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
                let state = *state;
                let low = *low;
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
        let mut cycle = Path::default();
        let mut lacking = self.needs(start);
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
