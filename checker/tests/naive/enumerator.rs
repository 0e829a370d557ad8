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
    Inside,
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

pub struct Enumeration {
    states: Vec<State>,
    edges: Vec<Vec<Edge>>,
}

fn arrive(toy: &Toy, place: Place) -> Doing {
    match toy.line(place) {
        Some(_) => Doing::Running(place),
        None if place.releasing => Doing::Idle,
        None => Doing::Inside,
    }
}

fn successors(toy: &Toy, state: &State, me: usize, most_rounds: Option<u32>) -> Vec<State> {
    let (mut next, count) = (state.clone(), state.threads.len());
    let begin = |releasing| arrive(toy, Place { releasing, line: 0, tries: 0 });
    let place = match state.threads[me] {
        Doing::Asleep(_) => return Vec::new(),
        Doing::Idle if Some(state.rounds[me]) == most_rounds => return Vec::new(),
        Doing::Idle => {
            next.rounds[me] += u32::from(most_rounds.is_some());
            next.threads[me] = begin(false);
            return vec![next];
        }
        Doing::Inside => {
            next.threads[me] = begin(true);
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
                    let enters = next.threads[thread] == Doing::Inside;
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

    pub fn breaks_exclusion(&self) -> bool {
        self.states
            .iter()
            .any(|state| state.threads.iter().filter(|&&doing| doing == Doing::Inside).count() > 1)
    }

    pub fn breaks_progress(&self) -> bool {
        self.threads()
            .any(|victim| self.has_fair_run(|state| self.place(state, victim).is_some(), false))
    }

    pub fn starves(&self) -> bool {
        self.threads()
            .any(|victim| self.has_fair_run(|state| self.is_acquiring(state, victim), true))
    }

    /// Emerson and Lei: drops the states that cannot reach something that a fair run needs, until
    /// none is dropped.
    fn has_fair_run(&self, stays: impl Fn(usize) -> bool, with_entries: bool) -> bool {
        let mut kept: HashSet<usize> =
            (0..self.states.len()).filter(|&state| stays(state)).collect();
        loop {
            let before = kept.len();
            for need in self.threads().map(Some).chain(with_entries.then_some(None)) {
                let usable = |state: usize| {
                    let edges = self.edges[state].iter();
                    edges.filter(|edge| kept.contains(&edge.to) && (with_entries || !edge.enters))
                };
                let meets = |&state: &usize| match need {
                    None => usable(state).any(|edge| edge.enters),
                    Some(thread) => {
                        matches!(self.states[state].threads[thread], Doing::Idle | Doing::Asleep(_))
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
        while self.is_acquiring(state, thread) && seen.insert(state) {
            match self.edges[state].iter().find(|edge| edge.thread == thread) {
                Some(edge) if edge.to == start => return true,
                Some(edge) => state = edge.to,
                None => break,
            }
        }
        false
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
