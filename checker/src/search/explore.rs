//! Breadth-first exploration.
//!
//! States are numbered in the order in which they are found, so the first violation is among the
//! nearest. They are expanded in batches, so that the cache misses of their look-ups overlap.
//! Budgets count states and work and never time, so the search stops at the same state on every
//! machine.

use std::iter::repeat_n;

use super::transitions::Transitions;
use super::visited::Visited;
use crate::label::Status;
use crate::limits::{SEARCH_BYTES, SEARCH_LEARNED, SEARCH_WORK};
use crate::property::{Extent, VIOLATION};
use crate::reduction::{Code, Dominance};
use crate::state::State;
use crate::{Halt, Thread};

const BATCH: usize = 64;
/// What working out one step, and one turn of a loop in the guest, cost against a budget of states.
const STATES_PER_LEARNED: u64 = 16;
const WORK_PER_STATE: u64 = 16;

/// The part of the state space to explore.
#[derive(Clone)]
pub(super) struct Bounds {
    pub root: State,
    /// `None` is the endless search.
    pub rounds: Option<u32>,
    /// The threads that may run, as bits.
    pub active: u8,
    /// Those of them that are not idle in the root.
    pub busy: u8,
    pub budget: u64,
    pub past_violations: bool,
}

/// Hears of states in the order of their numbers, and of each state's edges in turn.
pub(super) trait Observer {
    /// Whether it needs every edge with its target. If not, it hears only of edges to new states
    /// and to violations.
    const WHOLE_GRAPH: bool;

    /// What counts against [`SEARCH_BYTES`].
    fn bytes(&self) -> usize {
        0
    }

    fn statuses(&mut self, _statuses: &[Status]) {}
    fn edge(&mut self, from: u32, label: u32, to: u32);
}

#[derive(Clone, Copy)]
struct Candidate {
    home: usize,
    from: u32,
    label: u32,
    violates: bool,
}

struct Explorer<'a, O> {
    transitions: &'a mut Transitions,
    observer: &'a mut O,
    bounds: &'a Bounds,
    visited: Visited,
    words: usize,
    level: Vec<u64>,
    next_level: Vec<u64>,
    /// The index in `level` of the next state to expand, and that state's number.
    cursor: usize,
    expanded: u32,
    states: u32,
    violated: bool,
    candidates: Vec<Candidate>,
    candidate_states: Vec<u64>,
    statuses: Vec<Status>,
}

/// Explores `bounds`, but for the states that `dominance` lets others stand for.
pub(super) fn explore<O: Observer>(
    code: &mut Code,
    transitions: &mut Transitions,
    bounds: &Bounds,
    dominance: Dominance,
    observer: &mut O,
) -> Result<Extent, Halt> {
    let root = transitions.pack(&bounds.root);
    let mut visited = Visited::new(root.len(), O::WHOLE_GRAPH, dominance)?;
    visited.insert(&root, visited.home(&root), 0, O::WHOLE_GRAPH);
    let learned_before = transitions.learned;
    let work_before = code.work();
    let mut explorer = Explorer {
        transitions,
        observer,
        bounds,
        visited,
        words: root.len(),
        level: root,
        next_level: Vec::new(),
        cursor: 0,
        expanded: 0,
        states: 1,
        violated: false,
        candidates: Vec::new(),
        candidate_states: Vec::new(),
        statuses: Vec::new(),
    };
    while explorer.expanded < explorer.states && (bounds.past_violations || !explorer.violated) {
        let learned = explorer.transitions.learned - learned_before;
        let work = code.work() - work_before;
        let size = u64::from(explorer.states) * explorer.words.div_ceil(2) as u64;
        let effort = learned * STATES_PER_LEARNED + work / WORK_PER_STATE;
        if size.max(effort) > bounds.budget
            || learned > SEARCH_LEARNED
            || work > SEARCH_WORK
            || explorer.bytes() > SEARCH_BYTES
        {
            break;
        }
        explorer.advance(code)?;
    }
    let Explorer { states, expanded, violated, .. } = explorer;
    Ok(Extent { states: states.into(), complete: expanded == states, violated })
}

impl<O: Observer> Explorer<'_, O> {
    fn bytes(&self) -> usize {
        self.visited.bytes()
            + 8 * (self.level.len() + self.next_level.len())
            + self.observer.bytes()
    }

    fn advance(&mut self, code: &mut Code) -> Result<(), Halt> {
        if self.cursor * self.words == self.level.len() {
            std::mem::swap(&mut self.level, &mut self.next_level);
            self.next_level.clear();
            self.cursor = 0;
        }
        // With the width a constant, the compiler drops every loop over a state's words.
        let unknown = match self.words {
            1 => self.batch(1)?,
            2 => self.batch(2)?,
            words => self.batch(words)?,
        };
        if let Some(thread) = unknown {
            let state = &self.level[self.cursor * self.words..][..self.words];
            self.transitions.learn(code, state, thread)?;
            self.widen()?;
        }
        Ok(())
    }

    /// Expands some states. It stops early at a thread whose moves have yet to be learned.
    #[inline(always)]
    fn batch(&mut self, words: usize) -> Result<Option<Thread>, Halt> {
        self.candidates.clear();
        self.candidate_states.clear();
        let end = (self.cursor + BATCH).min(self.level.len() / words);
        let mut unknown = None;
        while self.cursor < end {
            let gathered = self.candidates.len();
            unknown = self.gather(words);
            if unknown.is_some() {
                self.candidates.truncate(gathered);
                break;
            }
            self.observer.statuses(&self.statuses);
            self.cursor += 1;
            self.expanded += 1;
        }
        self.visited.reserve(self.candidates.len(), words)?;
        for (candidate, state) in
            self.candidates.iter_mut().zip(self.candidate_states.chunks_exact(words))
        {
            candidate.home = self.visited.home(state);
            self.visited.prefetch(candidate.home, words);
        }
        for (candidate, state) in
            self.candidates.iter().zip(self.candidate_states.chunks_exact(words))
        {
            let &Candidate { home, from, label, violates } = candidate;
            if violates {
                self.violated = true;
                self.observer.edge(from, label, VIOLATION);
                continue;
            }
            match self.visited.insert(state, home, self.states, O::WHOLE_GRAPH) {
                Some(known) if O::WHOLE_GRAPH => self.observer.edge(from, label, known),
                Some(_) => {}
                None => {
                    self.observer.edge(from, label, self.states);
                    self.next_level.extend_from_slice(state);
                    self.states += 1;
                }
            }
        }
        Ok(unknown)
    }

    /// Adds the successors of the state at the cursor to the candidates.
    #[inline(always)]
    fn gather(&mut self, words: usize) -> Option<Thread> {
        let state = &self.level[self.cursor * words..][..words];
        let counters = self.transitions.counters();
        self.statuses.clear();
        for thread in 0..self.transitions.threads() {
            if self.bounds.active & 1 << thread == 0 {
                self.statuses.push(Status::IDLE);
                continue;
            }
            let Some(leaf) = self.transitions.leaf(state, thread) else { return Some(thread) };
            if O::WHOLE_GRAPH {
                self.statuses.push(leaf.status);
            }
            for index in leaf.first..leaf.end {
                let (successor, keep, set) = self.transitions.successor(index, words);
                let mut first = state[0] & keep[0] | set[0];
                if let Some(rounds) = self.bounds.rounds.filter(|_| successor.begins_round) {
                    if counters.count(first, thread) == rounds {
                        continue;
                    }
                    first += counters.one(thread);
                }
                let word = |i: usize| state[i] & keep[i] | set[i];
                let stays = first == state[0] && (1..words).all(|i| word(i) == state[i]);
                if stays && !O::WHOLE_GRAPH && !successor.violates {
                    continue;
                }
                self.candidate_states.push(first);
                self.candidate_states.extend((1..words).map(word));
                let label = successor.label;
                let violates = successor.violates;
                self.candidates.push(Candidate { home: 0, from: self.expanded, label, violates });
            }
        }
        None
    }

    /// Pads every stored state with zeros, if states have become longer.
    fn widen(&mut self) -> Result<(), Halt> {
        let old = self.words;
        let new = self.transitions.words();
        if old == new {
            return Ok(());
        }
        for states in [&mut self.level, &mut self.next_level] {
            let padded = states
                .chunks_exact(old)
                .flat_map(|state| state.iter().copied().chain(repeat_n(0, new - old)));
            *states = padded.collect();
        }
        self.words = new;
        self.visited.reserve(0, new)
    }
}
