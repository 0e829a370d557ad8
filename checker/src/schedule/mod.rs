//! A scenario and the scheduler's decisions in it.
//!
//! The machine is deterministic but for those decisions, so a schedule is all that a report must
//! store to show a run again. An endless run is a prefix and a loop.

mod text;

use crate::spec::{Rules, Watch};
use crate::{Address, Check, Guest, Move, Scenario, Thread};

/// A move, and how many times in a row it is made.
pub(crate) type Burst = (Move, u32);

/// Text form: `v1,threads=3,rounds=2:01f01{9}(10)*`, or typed digits alone, such as `0011`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub scenario: Scenario,
    /// The check whose failure this shows. Without one, a replay looks for two threads inside,
    /// a trap, and a state that nobody can leave.
    pub check: Option<Check>,
    /// The entry points that were chosen by name, as in `--entry`: (role, name).
    pub entry: Vec<(String, String)>,
    /// See [`Guest::shared_words`].
    pub shared_words: Vec<Address>,
    /// The shared words are those that the moves were made with, and need not be looked for.
    pub(crate) recorded: bool,
    pub(crate) victim: Option<Thread>,
    /// The overtaking bound, where it is not the usual one.
    pub(crate) bound: Option<u32>,
    pub(crate) prefix: Vec<Burst>,
    /// Repeats for ever after the prefix. It is empty if nobody can move.
    pub(crate) cycle: Option<Vec<Burst>>,
}

impl Schedule {
    pub fn new(scenario: Scenario, moves: &[Move]) -> Self {
        let mut schedule = Self { scenario, ..Self::default() };
        for &action in moves {
            schedule.push(action);
        }
        schedule
    }

    pub(crate) fn recorded_on(self, guest: &dyn Guest) -> Self {
        Self { shared_words: guest.shared_words(), recorded: true, ..self }
    }

    /// The prefix, then the loop once.
    pub fn moves(&self) -> impl Iterator<Item = Move> + '_ {
        unroll(&self.prefix).chain(self.cycle.iter().flat_map(|cycle| unroll(cycle)))
    }

    /// The first `steps` moves, with no loop: the start of a branch. The check stays only where
    /// it changes what the machine does.
    pub fn truncated(&self, steps: u64) -> Self {
        let watched = Rules::new(self.scenario, self.check).watch != Watch::Nothing;
        let check = self.check.filter(|_| watched);
        Self { check, victim: None, bound: None, ..self.cut(steps) }
    }

    pub(crate) fn cut(&self, steps: u64) -> Self {
        let mut start = Self { prefix: Vec::new(), cycle: None, ..self.clone() };
        for (action, _) in self.moves().zip(0..steps) {
            start.push(action);
        }
        start
    }

    pub fn push(&mut self, action: Move) {
        extend(self.cycle.as_mut().unwrap_or(&mut self.prefix), action, 1);
    }
}

pub(crate) fn extend(bursts: &mut Vec<Burst>, action: Move, times: u32) {
    match bursts.last_mut() {
        _ if times == 0 => {}
        Some((last, count)) if *last == action => *count += times,
        _ => bursts.push((action, times)),
    }
}

pub(crate) fn unroll(bursts: &[Burst]) -> impl Iterator<Item = Move> + '_ {
    bursts.iter().flat_map(|&(action, times)| std::iter::repeat_n(action, times as usize))
}
