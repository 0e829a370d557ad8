//! What is graded, for each kind of submission.
//!
//! A [`Spec`] names the kind's operations, the rounds in which threads call them, a monitor that
//! knows who is inside, and the checks. The machine runs any spec's rounds, and the search answers
//! any spec's properties. The monitor lives in the machine's cells and not in the guest's memory,
//! so the student's code cannot reach it.

mod common;
mod definition;
mod mutex;
mod rwlock;

pub(crate) use self::common::NO_PROGRESS;
pub(crate) use self::definition::{Definition, Facts, Watch};
use crate::call::Role;
use crate::limits::STORE_BUFFER;
use crate::state::Cells;
use crate::{Call, Check, Entry, FailureKind, Kind, Round, Scenario, Thread, Workload};

impl Kind {
    pub const ALL: [Self; 2] = [Self::Mutex, Self::Rwlock];

    pub(crate) fn spec(self) -> &'static dyn Spec {
        match self {
            Self::Mutex => &mutex::Mutex,
            Self::Rwlock => &rwlock::Rwlock,
        }
    }
}

/// One kind of submission.
pub(crate) trait Spec: Sync {
    /// Its name in flags, rubrics and schedules.
    fn id(&self) -> &'static str;

    /// As in "a mutex".
    fn noun(&self) -> &'static str;

    fn operations(&self) -> &'static [Operation];

    /// The workloads for which it has rounds.
    fn workloads(&self) -> &'static [Workload];

    /// The rounds that a thread picks from. A schedule names them by position, so the order is
    /// part of its format.
    fn rounds(&self, scenario: &Scenario) -> Vec<Round>;

    /// What [`Watch::Misuse`] tries.
    fn misuses(&self, _scenario: &Scenario) -> Vec<Misuse> {
        Vec::new()
    }

    /// The monitor, as a thread makes a call. It keeps its state in `Cell::Monitor`.
    fn called(&self, cells: &mut dyn Cells, thread: Thread, call: Call);

    /// The monitor, as a call returns with success: what is wrong with that, if anything.
    fn returned(&self, cells: &mut dyn Cells, thread: Thread, call: Call) -> Option<FailureKind>;

    /// The critical section that a call begins or ends.
    fn section(&self, thread: Thread, call: Call) -> Section;

    /// In the order in which they run: each after those that it presupposes.
    fn checks(&self) -> &'static [Definition];
}

/// An entry point of a kind, which the sandbox binds to one of the submission's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    pub entry: Entry,
    /// Its role in `--entry`.
    pub name: &'static str,
    /// A submission without it is refused.
    pub required: bool,
}

/// A round whose last call is a mistake, which the submission must stop with a trap.
pub(crate) struct Misuse {
    pub calls: Round,
    /// It is tried once more while another thread is inside.
    pub also_while_held: bool,
}

/// A critical section's place in happens-before. The machine tracks the latest section of each of
/// up to 16 classes, and these are sets of classes.
#[derive(Clone, Copy)]
pub(crate) struct Section {
    /// Its own class.
    pub class: u16,
    /// The sections that must happen-before it.
    pub follows: u16,
    /// The sections that need no tracking after it, because whoever follows them follows it.
    pub replaces: u16,
}

impl Kind {
    /// Its name in flags, rubrics and schedules.
    pub fn id(self) -> &'static str {
        self.spec().id()
    }

    /// As in "a mutex".
    pub fn noun(self) -> &'static str {
        self.spec().noun()
    }

    /// The functions that a submission of this kind provides, besides set-up.
    pub fn operations(self) -> &'static [Operation] {
        self.spec().operations()
    }

    /// The checks that this kind has, in the order in which they run.
    pub fn checks(self) -> impl Iterator<Item = Check> {
        self.spec().checks().iter().map(|definition| definition.check)
    }

    pub(crate) fn definition(self, check: Check) -> Option<&'static Definition> {
        self.spec().checks().iter().find(|definition| definition.check == check)
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.id())
    }
}

impl std::str::FromStr for Kind {
    type Err = String;

    fn from_str(id: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|kind| kind.id() == id).ok_or_else(|| {
            format!("there is no kind {id:?}; use one of {}", Self::ALL.map(Self::id).join(", "))
        })
    }
}

impl Scenario {
    /// Names the first setting that cannot be used, and what can.
    pub fn validate(&self) -> Result<(), String> {
        self.check_ranges()?;
        let workloads = self.kind.spec().workloads();
        if !workloads.contains(&self.workload) {
            let ids: Vec<&str> = workloads.iter().map(|workload| workload.id()).collect();
            return Err(format!(
                "{} has no workload {}; use one of {}",
                self.kind.noun(),
                self.workload.id(),
                ids.join(", ")
            ));
        }
        Ok(())
    }

    /// The rounds that a thread picks from. A schedule names them by position.
    pub fn possible_rounds(&self) -> Vec<Round> {
        let mut rounds = self.kind.spec().rounds(self);
        if self.priorities {
            rounds.push(Round::new());
        }
        rounds
    }

    /// The position of the first round that begins with each operation that may wait.
    pub(crate) fn basic_rounds(&self) -> Vec<u8> {
        let rounds = self.possible_rounds();
        let entries = self.kind.operations().iter().map(|operation| operation.entry);
        let waiting = entries.filter(|entry| entry.role() == Role::Acquire);
        waiting.filter_map(|entry| first_round_with(&rounds, entry)).collect()
    }
}

/// The position of the first of `rounds` that begins with `entry`.
pub(crate) fn first_round_with(rounds: &[Round], entry: Entry) -> Option<u8> {
    let begins = |round: &Round| round.first().is_some_and(|call| call.entry == entry);
    rounds.iter().position(begins).map(|position| position as u8)
}

/// A scenario, and what the machine watches for in it besides traps and the spec's monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rules {
    pub scenario: Scenario,
    pub watch: Watch,
    /// The stores that each thread's buffer holds, where there is one.
    pub store_buffer: usize,
}

impl Rules {
    pub fn new(scenario: Scenario, check: Option<Check>) -> Self {
        let definition = check.and_then(|check| scenario.kind.definition(check));
        let watch = definition.map_or(Watch::Nothing, |definition| definition.watch);
        Self { scenario, watch, store_buffer: STORE_BUFFER }
    }
}
