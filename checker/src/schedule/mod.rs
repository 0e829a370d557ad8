//! A scenario and the scheduler's decisions in it.
//!
//! The machine is deterministic but for those decisions, so a schedule is all that a report must
//! store to show a run again. An endless run is a prefix and a loop.

mod passages;
mod text;

pub(crate) use self::passages::{Burst, LONG_PASSAGE, Passage, Passages, extend, length, unroll};
use crate::limits::ROOMY_STORE_BUFFER;
use crate::spec::{Rules, Watch};
use crate::{Address, Check, Guest, Move, Scenario, Thread};

/// Text form: `v1,threads=3,rounds=2:01f01{9}(10)*`, or typed digits alone, such as `0011`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub scenario: Scenario,
    /// The check whose failure this shows. Without one, a replay looks for two threads inside,
    /// a trap, and a state that nobody can leave.
    pub check: Option<Check>,
    /// The entry points that were chosen by name, as in `--entry`: (role, name).
    pub entry: Vec<(String, String)>,
    /// The kernel that the lock was built for, as in `--environment`.
    pub environment: Option<String>,
    /// It was built with an assignment's support folder, which a replay needs too.
    pub needs_support: bool,
    /// The source was built in the second edition, and the first would have built another module.
    pub is_second_edition: bool,
    /// See [`Guest::shared_words`].
    pub shared_words: Vec<Address>,
    /// The shared words are those that the moves were made with, and need not be looked for.
    pub(crate) recorded: bool,
    /// Asking for a random number or the time is a step, as it was not in release 0.1.0.
    pub(crate) chance: bool,
    /// Store buffers have room for statistics too.
    pub(crate) roomy: bool,
    pub(crate) victim: Option<Thread>,
    /// The overtaking bound, where it is not the usual one.
    pub(crate) bound: Option<u32>,
    pub(crate) prefix: Passages,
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
        Self {
            shared_words: guest.shared_words(),
            recorded: true,
            chance: guest.uses_chance(),
            ..self
        }
    }

    pub(crate) fn rules(&self) -> Rules {
        let rules = Rules::new(self.scenario, self.check);
        if self.roomy { Rules { store_buffer: ROOMY_STORE_BUFFER, ..rules } } else { rules }
    }

    /// The prefix, then the loop once.
    pub fn moves(&self) -> impl Iterator<Item = Move> + '_ {
        self.prefix.moves().chain(self.cycle.iter().flat_map(|cycle| unroll(cycle)))
    }

    /// The first `steps` moves, with no loop: the start of a branch. The check stays only where
    /// it changes what the machine does.
    pub fn truncated(&self, steps: u64) -> Self {
        let watched = self.rules().watch != Watch::Nothing;
        let check = self.check.filter(|_| watched);
        Self { check, victim: None, bound: None, ..self.cut(steps) }
    }

    pub(crate) fn cut(&self, steps: u64) -> Self {
        let mut moves = self.prefix.clone();
        moves.repeat(self.cycle.clone().unwrap_or_default(), 1);
        Self { prefix: moves.cut(steps), cycle: None, ..self.clone() }
    }

    /// How many [`Self::moves`] there are.
    pub(crate) fn len(&self) -> u64 {
        self.prefix.len() + self.cycle.as_deref().map_or(0, length)
    }

    /// Ends the schedule with this loop, if there is one.
    pub(crate) fn end_in(&mut self, cycle: Option<Vec<Move>>) {
        self.cycle = cycle.as_ref().map(|_| Vec::new());
        cycle.into_iter().flatten().for_each(|action| self.push(action));
    }

    pub fn push(&mut self, action: Move) {
        match &mut self.cycle {
            Some(cycle) => extend(cycle, action, 1),
            None => self.prefix.push(action, 1),
        }
    }
}
