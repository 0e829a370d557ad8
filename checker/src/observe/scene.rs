//! A run that is directed call by call, and the contest for a lock that most techniques show in.

use std::collections::BTreeSet;

use super::visit::{Deed, End, Prospects, Visit, visit};
use crate::machine::{Run, Track};
use crate::reduction::{Code, Reductions};
use crate::spec::{Rules, first_round_with};
use crate::state::State;
use crate::{Entry, Halt, Input, Op, Primitive, Round, Scenario, Thread};

/// Each costs a run of the guest, and a waiter that counts stores a new one in every turn.
const MOST_OTHER_VALUES: usize = 12;

pub(super) struct Scene<'a, 'g> {
    pub code: &'a mut Code<'g>,
    pub track: Track,
    pub scenario: Scenario,
    pub rounds: Vec<Round>,
    prospects: Prospects,
}

/// What the kernel knows of a thread.
#[derive(Clone, Copy)]
pub(super) struct KernelView {
    pub interrupts_off: bool,
    pub priority: i32,
}

/// One thread takes the free lock, and others then come for it.
pub(super) struct Contest {
    pub acquire: Visit,
    pub holder_inside: KernelView,
    /// The state in which the holder is inside, and nobody else has come.
    pub held: State,
    pub lone_release: Visit,
    /// The way in of each other thread, had it been the first to come.
    pub other_acquires: Vec<Visit>,
    /// One for each order in which up to two other threads can come.
    pub queues: Vec<Queue>,
}

/// Threads that came one after the other while the lock was held.
pub(super) struct Queue {
    /// They end with the first that did not wait.
    pub arrivals: Vec<Visit>,
    /// The holder's, after all had come.
    pub holder_priority: i32,
    pub release: Visit,
    /// The state after that release.
    pub released: State,
}

impl Contest {
    pub fn arrivals(&self) -> impl Iterator<Item = &Visit> {
        self.queues.iter().flat_map(|queue| &queue.arrivals)
    }

    /// The holder's acquire, and each waiter's.
    pub fn acquires(&self) -> impl Iterator<Item = &Visit> {
        std::iter::once(&self.acquire).chain(self.arrivals())
    }

    pub fn releases(&self) -> impl Iterator<Item = &Visit> {
        std::iter::once(&self.lone_release).chain(self.queues.iter().map(|queue| &queue.release))
    }

    pub fn lets_second_in(&self) -> bool {
        !self.queues.is_empty()
            && self.queues.iter().all(|queue| queue.arrivals[0].end == End::Intruded)
    }
}

impl<'a, 'g> Scene<'a, 'g> {
    pub fn new(
        code: &'a mut Code<'g>,
        scenario: Scenario,
        executed: &BTreeSet<Primitive>,
    ) -> Result<Self, Halt> {
        let run = Run::new(code, Rules::new(scenario, None), Reductions::default())?;
        let rounds = scenario.possible_rounds();
        Ok(Self {
            code,
            track: Track::new(run),
            scenario,
            rounds,
            prospects: Prospects::of(executed),
        })
    }

    pub fn state(&self) -> State {
        self.track.run.state.clone()
    }

    pub fn rewind(&mut self, state: &State) {
        self.track.rewind(state.clone());
    }

    pub fn restart(&mut self) {
        self.track.rewind(State::default());
    }

    /// The position of the first round that begins with `entry`.
    pub fn round_of(&self, entry: Entry) -> Option<u8> {
        first_round_with(&self.rounds, entry)
    }

    /// The position of the round that takes the first lock for the caller alone.
    pub fn exclusive_round(&self) -> u8 {
        self.round_of(Entry::Acquire).unwrap_or_default()
    }

    /// An idle thread begins the round at position `round`, and runs alone.
    pub fn arrive(&mut self, thread: Thread, round: u8) -> Result<Visit, Halt> {
        visit(self.code, &mut self.track, thread, round, self.prospects)
    }

    /// A thread goes on with its call, or makes the next one of its round.
    pub fn resume(&mut self, thread: Thread) -> Result<Visit, Halt> {
        self.arrive(thread, 0)
    }

    pub fn kernel_view(&mut self, thread: Thread) -> KernelView {
        let view = self.track.run.at(self.code, thread).view();
        KernelView { interrupts_off: !view.interrupts_on, priority: view.priority }
    }

    /// `None` if no thread can take the lock by itself.
    pub fn contest(&mut self) -> Result<Option<Contest>, Halt> {
        let round = self.exclusive_round();
        for holder in 0..self.scenario.threads {
            self.restart();
            let acquire = self.arrive(holder, round)?;
            if acquire.end != End::Inside {
                continue;
            }
            let holder_inside = self.kernel_view(holder);
            let held = self.state();
            let lone_release = self.resume(holder)?;
            let others = (0..self.scenario.threads).filter(|&other| other != holder);
            let mut order: Vec<Thread> = others.take(2).collect();
            let mut queues = Vec::new();
            for _ in 0..order.len() {
                self.rewind(&held);
                queues.push(self.queue(holder, &order)?);
                order.reverse();
            }
            let mut other_acquires = Vec::new();
            for other in order {
                self.restart();
                other_acquires.push(self.arrive(other, round)?);
            }
            return Ok(Some(Contest {
                acquire,
                holder_inside,
                held,
                lone_release,
                other_acquires,
                queues,
            }));
        }
        Ok(None)
    }

    fn queue(&mut self, holder: Thread, order: &[Thread]) -> Result<Queue, Halt> {
        let mut arrivals: Vec<Visit> = Vec::new();
        for &thread in order {
            let before = self.state();
            let arrival = self.arrive(thread, self.exclusive_round())?;
            let waits = arrival.waits();
            arrivals.push(arrival);
            if !waits {
                self.rewind(&before);
                break;
            }
        }
        let holder_priority = self.kernel_view(holder).priority;
        let release = self.resume(holder)?;
        Ok(Queue { arrivals, holder_priority, release, released: self.state() })
    }

    /// Whether the thread would have gone another way had `deed` found something else: one of
    /// the neighbouring numbers, or a value that some call in `contest` stores there.
    pub fn heeds(&mut self, deed: &Deed, contest: &Contest) -> Result<bool, Halt> {
        let Some(span) = deed.op().span() else { return Ok(false) };
        let answer = deed.performed.answer;
        let mut others = BTreeSet::from([0, answer ^ 1]);
        if !matches!(deed.op(), Op::StoreConditional { .. }) {
            let changes = contest.acquires().chain(contest.releases()).flat_map(Visit::changes);
            let stored = changes.filter(|&(changed, _)| changed == span).map(|(_, value)| value);
            others.extend(stored.take(MOST_OTHER_VALUES));
            others.insert(answer.wrapping_add(1) & span.mask());
        }
        let automaton = &mut self.code.automaton;
        let actual = automaton.step(deed.local, Input::Answer(answer))?;
        for other in others {
            if automaton.step(deed.local, Input::Answer(other))? != actual {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
