//! The checks as they are defined, with no thought for speed and no code shared with the search.
//! Calls, entries and exits are steps of their own here, and fair runs come from a fixed point.

use std::collections::{HashMap, HashSet};

use crate::toy::{Line, Place, Toy, WORDS};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Doing {
    Idle,
    Running(Place),
    Asleep(Place),
    Woken(Place),
    Inside { reads: bool },
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: [u8; WORDS],
    threads: Vec<Doing>,
    rounds: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Edge {
    thread: usize,
    enters: bool,
    to: usize,
}

/// The kinds of endless run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    NobodyEnters,
    OthersEnter,
    /// Nobody enters, and nobody leaves.
    HoldersStopped,
}

pub struct Enumeration {
    states: Vec<State>,
    edges: Vec<Vec<Edge>>,
}

fn arrive(toy: &Toy, place: Place) -> Doing {
    match toy.line(place) {
        Some(_) => Doing::Running(place),
        None if place.releasing => Doing::Idle,
        None => Doing::Inside { reads: place.reads },
    }
}

fn successors(toy: &Toy, state: &State, me: usize, most_rounds: Option<u32>) -> Vec<State> {
    let (mut next, count) = (state.clone(), state.threads.len());
    let begin = |reads, releasing| arrive(toy, Place { reads, releasing, line: 0, tries: 0 });
    let place = match state.threads[me] {
        Doing::Asleep(_) => return Vec::new(),
        Doing::Idle if Some(state.rounds[me]) == most_rounds => return Vec::new(),
        Doing::Idle => {
            next.rounds[me] += u32::from(most_rounds.is_some());
            let sides = [false].into_iter().chain(toy.reader.is_some().then_some(true));
            let begun = |reads| {
                next.threads[me] = begin(reads, false);
                next.clone()
            };
            return sides.map(begun).collect();
        }
        Doing::Inside { reads } => {
            next.threads[me] = begin(reads, true);
            return vec![next];
        }
        Doing::Woken(place) => {
            next.threads[me] = arrive(toy, toy.after(place, 0));
            return vec![next];
        }
        Doing::Running(place) => place,
    };
    let line = toy.line(place).unwrap();
    let index = line.word().index(me, count);
    next.threads[me] = arrive(toy, toy.after(place, state.memory[index]));
    match line {
        Line::Store(_, value) | Line::Swap { value, .. } => next.memory[index] = value,
        Line::Wait(_, value) if state.memory[index] == value => {
            next.threads[me] = Doing::Asleep(place)
        }
        Line::Wake(_) => {
            let wake = |(thread, doing): (usize, &Doing)| {
                let &Doing::Asleep(place) = doing else { return None };
                (toy.line(place)?.word().index(thread, count) == index).then(|| {
                    let mut woken = next.clone();
                    woken.threads[thread] = Doing::Woken(place);
                    woken
                })
            };
            let choices: Vec<State> = state.threads.iter().enumerate().filter_map(wake).collect();
            if !choices.is_empty() {
                return choices;
            }
        }
        _ => {}
    }
    vec![next]
}

impl Enumeration {
    pub fn new(toy: &Toy, threads: usize, most_rounds: Option<u32>) -> Self {
        let first = State {
            memory: [0; WORDS],
            threads: vec![Doing::Idle; threads],
            rounds: vec![0; threads],
        };
        let mut numbers = HashMap::from([(first.clone(), 0)]);
        let (mut states, mut edges) = (vec![first], Vec::new());
        while let Some(state) = states.get(edges.len()).cloned() {
            let mut own = Vec::new();
            for thread in 0..threads {
                for next in successors(toy, &state, thread, most_rounds) {
                    let enters = matches!(next.threads[thread], Doing::Inside { .. });
                    let to = *numbers.entry(next.clone()).or_insert_with(|| {
                        states.push(next);
                        states.len() - 1
                    });
                    own.push(Edge { thread, enters, to });
                }
            }
            edges.push(own);
        }
        Self { states, edges }
    }

    fn threads(&self) -> std::ops::Range<usize> {
        0..self.states[0].threads.len()
    }

    fn place(&self, state: usize, thread: usize) -> Option<Place> {
        match self.states[state].threads[thread] {
            Doing::Running(place) | Doing::Asleep(place) | Doing::Woken(place) => Some(place),
            _ => None,
        }
    }

    fn is_acquiring(&self, state: usize, thread: usize) -> bool {
        self.place(state, thread).is_some_and(|place| !place.releasing)
    }

    fn is_asleep(&self, state: usize, thread: usize) -> bool {
        matches!(self.states[state].threads[thread], Doing::Asleep(_))
    }

    fn is_inside(&self, state: usize, thread: usize) -> bool {
        matches!(self.states[state].threads[thread], Doing::Inside { .. })
    }

    /// Whether the thread is in a round that reads; `None` if it is idle.
    fn reads(&self, state: usize, thread: usize) -> Option<bool> {
        match self.states[state].threads[thread] {
            Doing::Inside { reads } => Some(reads),
            _ => self.place(state, thread).map(|place| place.reads),
        }
    }

    fn wants(&self, state: usize, thread: usize, reads: bool) -> bool {
        self.is_acquiring(state, thread) && self.reads(state, thread) == Some(reads)
    }

    /// Every thread of a mutex is a writer.
    pub fn breaks_exclusion(&self) -> bool {
        (0..self.states.len()).any(|state| {
            let inside = || self.threads().filter(|&thread| self.is_inside(state, thread));
            inside().count() > 1 && inside().any(|thread| self.reads(state, thread) == Some(false))
        })
    }

    pub fn breaks_progress(&self) -> bool {
        self.threads().any(|victim| {
            self.has_fair_run(|state| self.place(state, victim).is_some(), Run::NobodyEnters)
        })
    }

    /// Whether a reader can starve, or else a writer.
    pub fn starves(&self, reads: bool) -> bool {
        self.threads().any(|victim| {
            self.has_fair_run(|state| self.wants(state, victim, reads), Run::OthersEnter)
        })
    }

    pub fn keeps_a_reader_out(&self) -> bool {
        self.threads().any(|victim| {
            let stays = |state| {
                self.wants(state, victim, true)
                    && self.threads().any(|thread| self.is_inside(state, thread))
                    && self.threads().all(|thread| self.reads(state, thread) != Some(false))
            };
            self.has_fair_run(stays, Run::HoldersStopped)
        })
    }

    /// Emerson and Lei: drops the states that cannot reach something that a fair run needs, until
    /// none is dropped.
    fn has_fair_run(&self, stays: impl Fn(usize) -> bool, run: Run) -> bool {
        let with_entries = run == Run::OthersEnter;
        let is_stopped =
            |state, thread| run == Run::HoldersStopped && self.is_inside(state, thread);
        let mut kept: HashSet<usize> =
            (0..self.states.len()).filter(|&state| stays(state)).collect();
        loop {
            let before = kept.len();
            for need in self.threads().map(Some).chain(with_entries.then_some(None)) {
                let usable = |state: usize| {
                    let edges = self.edges[state].iter();
                    let edges = edges.filter(move |edge| !is_stopped(state, edge.thread));
                    edges.filter(|edge| kept.contains(&edge.to) && (with_entries || !edge.enters))
                };
                let meets = |&state: &usize| match need {
                    None => usable(state).any(|edge| edge.enters),
                    Some(thread) => {
                        matches!(self.states[state].threads[thread], Doing::Idle | Doing::Asleep(_))
                            || is_stopped(state, thread)
                            || usable(state).any(|edge| edge.thread == thread)
                    }
                };
                let mut sources: HashMap<usize, Vec<usize>> = HashMap::new();
                for &state in &kept {
                    usable(state).for_each(|edge| sources.entry(edge.to).or_default().push(state));
                }
                let mut open: Vec<usize> = kept.iter().copied().filter(meets).collect();
                let mut reaching: HashSet<usize> = open.iter().copied().collect();
                while let Some(state) = open.pop() {
                    open.extend(
                        sources
                            .get(&state)
                            .into_iter()
                            .flatten()
                            .filter(|&&source| reaching.insert(source)),
                    );
                }
                kept = reaching;
            }
            if kept.len() == before {
                return before > 0;
            }
        }
    }

    fn loops_alone(&self, start: usize, thread: usize) -> bool {
        let (mut state, mut seen) = (start, HashSet::new());
        while self.place(state, thread).is_some() && seen.insert(state) {
            match self.edges[state].iter().find(|edge| edge.thread == thread) {
                Some(edge) if edge.to == start => return true,
                Some(edge) => state = edge.to,
                None => break,
            }
        }
        false
    }

    fn waits(&self, state: usize, thread: usize) -> bool {
        self.is_asleep(state, thread) || self.loops_alone(state, thread)
    }

    /// The writer waits, and goes on waiting whichever one of the threads in a call runs.
    fn writer_is_waiting(&self, start: usize, writer: usize) -> bool {
        let changes_nothing = |other: usize| {
            let next = |&state: &usize| {
                let edge = self.edges[state].iter().find(|edge| edge.thread == other)?;
                (edge.to != start).then_some(edge.to)
            };
            self.waits(start, other)
                && std::iter::successors(Some(start), next).all(|state| self.waits(state, writer))
        };
        let mut in_calls = self.threads().filter(|&thread| self.place(start, thread).is_some());
        self.wants(start, writer, false) && in_calls.all(changes_nothing)
    }

    pub fn lets_a_later_reader_pass(&self) -> bool {
        let mut pairs = self.threads().flat_map(|a| self.threads().map(move |b| (a, b)));
        pairs.any(|(writer, reader)| {
            let waiting = (0..self.states.len()).filter(|&at| self.writer_is_waiting(at, writer));
            // With each state: whether the reader has called since.
            let mut open: Vec<(usize, bool)> = waiting.map(|state| (state, false)).collect();
            let mut seen: HashSet<_> = open.iter().copied().collect();
            while let Some((state, called)) = open.pop() {
                for edge in self.edges[state].iter().filter(|e| self.is_acquiring(e.to, writer)) {
                    let calls = self.reads(state, reader).is_none()
                        && self.reads(edge.to, reader) == Some(true);
                    let called = called || calls;
                    if called && self.is_inside(edge.to, reader) {
                        return true;
                    }
                    open.extend(seen.insert((edge.to, called)).then_some((edge.to, called)));
                }
            }
            false
        })
    }

    pub fn overtakes(&self, counts_spins: bool) -> bool {
        self.threads().any(|victim| {
            let waits = |&state: &usize| {
                self.is_acquiring(state, victim)
                    && (self.is_asleep(state, victim)
                        || counts_spins && self.loops_alone(state, victim))
            };
            let mut open: Vec<(usize, usize)> =
                (0..self.states.len()).filter(waits).map(|state| (state, 0)).collect();
            let mut seen: HashSet<_> = open.iter().copied().collect();
            while let Some((state, entries)) = open.pop() {
                if entries >= self.threads().len() {
                    return true;
                }
                let onward =
                    self.edges[state].iter().filter(|edge| self.is_acquiring(edge.to, victim));
                open.extend(
                    onward
                        .map(|edge| (edge.to, entries + usize::from(edge.enters)))
                        .filter(|next| seen.insert(*next)),
                );
            }
            false
        })
    }
}
