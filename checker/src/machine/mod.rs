//! The machine: what one step of one thread does to the state.

mod choices;
mod kernel;
mod memory;
mod ordering;
mod round;
mod run;
mod state;
mod step;
mod thread;

use smallvec::SmallVec;

use crate::automaton::Automaton;
use crate::limits::HORIZON;
use crate::{
    Call, Check, Entry, Event, FailureKind, Halt, Local, Memory, Move, Round, Scenario, Span,
    Thread,
};
pub(crate) use run::{Drift, Run, Solo};
pub(crate) use state::{Cell, Cells, Interner, State};
pub(crate) use step::Stepper;
pub(crate) use thread::{Mode, Status};

/// A scenario, and what the machine watches for besides two threads inside and traps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rules {
    pub scenario: Scenario,
    pub watch: Watch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Watch {
    Nothing,
    Orders,
    Masking,
    /// Adds two rounds: acquiring twice, and releasing without acquiring.
    Misuse,
}

impl Rules {
    pub fn new(scenario: Scenario, check: Option<Check>) -> Self {
        let watch = match check {
            Some(Check::MemoryOrder) => Watch::Orders,
            Some(Check::InterruptMasking) => Watch::Masking,
            Some(Check::OwnerChecks) => Watch::Misuse,
            _ => Watch::Nothing,
        };
        Self { scenario, watch }
    }

    /// One CPU has one store buffer, which every thread sees.
    pub fn buffers_stores(&self) -> bool {
        self.scenario.memory == Memory::Tso && self.scenario.cpu_count() > 1
    }

    fn cpus_are_scarce(&self) -> bool {
        self.scenario.cpu_count() < self.scenario.threads
    }

    fn rounds(&self) -> Vec<Round> {
        let mut rounds = self.scenario.possible_rounds();
        if self.watch == Watch::Misuse {
            let acquire = rounds[0][0];
            rounds
                .extend([vec![acquire, acquire], vec![Call { entry: Entry::Release, ..acquire }]]);
        }
        rounds
    }
}

/// How many steps of the code one move may stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pace {
    pub fold_spins: bool,
    /// With `fold_spins`: take the same strides, but keep the code's real local states.
    pub exact: bool,
    pub join_private_steps: bool,
    /// Joins the step that enters too, which only exclusion can afford.
    pub join_entries: bool,
}

/// What a move did, as far as the properties care.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub began_round: bool,
    pub entered: bool,
    /// Fairness does not oblige the scheduler to take it.
    pub optional: bool,
    /// No endless run may depend on it.
    pub spurious: bool,
    pub computes: bool,
    pub violation: Option<FailureKind>,
}

pub(crate) struct Machine {
    pub rules: Rules,
    pub pace: Pace,
    pub rounds: Vec<Round>,
    starts: Vec<Local>,
    /// What a try returns on success; while that is being found out, anything counts.
    try_success: Option<u64>,
    buffers: Interner<Vec<(Span, u64)>>,
    knowledge: Interner<Vec<ordering::Witness>>,
    /// What the last move did.
    pub events: Vec<Event>,
    /// The steps of the code that the last move stood for.
    pub steps: u32,
}

impl Machine {
    pub fn new(automaton: &mut Automaton, rules: Rules, pace: Pace) -> Result<Self, Halt> {
        let threads = 0..rules.scenario.threads;
        let mut machine = Self {
            rules,
            pace: Pace::default(),
            rounds: rules.rounds(),
            starts: threads
                .map(|thread| automaton.guest.start(thread))
                .collect::<Result<_, _>>()?,
            try_success: None,
            buffers: Interner::default(),
            knowledge: Interner::default(),
            events: Vec::new(),
            steps: 0,
        };
        machine.try_success = machine.result_of_lone_try(automaton)?;
        machine.pace = pace;
        Ok(machine)
    }

    pub fn threads(&self) -> std::ops::Range<Thread> {
        0..self.rules.scenario.threads
    }

    /// The position of the first round that begins with a try.
    fn try_round(&self) -> Option<u8> {
        let tries = |round: &Round| round.first().is_some_and(|call| call.entry == Entry::Try);
        self.rounds.iter().position(tries).map(|round| round as u8)
    }

    pub fn at<'a, 'g>(
        &'a mut self,
        automaton: &'a mut Automaton<'g>,
        cells: &'a mut dyn Cells,
        thread: Thread,
    ) -> Stepper<'a, 'g> {
        Stepper::new(self, automaton, cells, thread)
    }

    fn result_of_lone_try(&mut self, automaton: &mut Automaton) -> Result<Option<u64>, Halt> {
        let Some(round) = self.try_round() else { return Ok(None) };
        let (mut state, mut action) = (State::default(), Move { round, ..Move::step(0) });
        for _ in 0..HORIZON {
            let mut stepper = self.at(automaton, &mut state, 0);
            match stepper.apply(action)? {
                Some(effect) if effect.entered => return Ok(stepper.returned_value()),
                Some(effect) if effect.violation.is_none() => action = Move::step(0),
                _ => break,
            }
        }
        Ok(None)
    }
}

pub(crate) type Moves = SmallVec<[Move; 4]>;
