//! What is asked of the checker, and what it answers.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Check, FailureKind, Pending, Primitive, Reduction, Scenario, Schedule, Site, Thread};

/// One scenario, and what to find out about it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Request {
    pub scenario: Scenario,
    /// Empty means every check that applies.
    pub checks: Vec<Check>,
    /// Leaves out the endless search.
    pub bounded: bool,
    /// How often a waiting thread may be overtaken. `None` is `threads - 1`.
    pub overtaking_bound: Option<u32>,
    /// The most states of the bounded search. `None` picks a budget to suit the scenario.
    pub max_states: Option<u64>,
    pub without: Vec<Reduction>,
    /// The steps of seeded runs after a search that ran out of budget. `None` is the usual number.
    pub sample_steps: Option<u64>,
    /// After a search that ran out of budget, each thread also contends with the next for any
    /// number of rounds.
    pub endless_pairs: bool,
    /// Exclusion and progress are also tried in a long run in which all threads keep queueing.
    pub full_queue: bool,
    /// What only goes wrong once a counter of 32 bits wraps fails its check. If not, it is
    /// [`Findings::after_wrap`].
    pub wrap_32: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Pass,
    Fail,
    Inconclusive,
    Skipped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Coverage {
    /// Every schedule of the scenario was searched.
    Exhaustive,
    /// A budget ran out, or something was assumed.
    Partial,
}

/// A run that breaks a check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub kind: FailureKind,
    /// The thread that suffers it, or whose step shows it.
    pub victim: Thread,
    /// [`crate::replay`] turns it into steps, and confirms the failure.
    pub schedule: Schedule,
}

/// The answer for one check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub check: Check,
    pub verdict: Verdict,
    pub coverage: Coverage,
    pub states: u64,
    /// Why it is skipped, inconclusive or partial.
    pub note: Option<String>,
    pub failure: Option<Failure>,
}

/// The answer to a [`Request`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    /// In the order of [`crate::Kind::checks`], and then those that the kind does not have.
    pub checks: Vec<Finding>,
    /// The checks for which a budget ran out: in the bounded search, or before a counter had been
    /// followed past 16 bits. For any other, no budget would make partial coverage whole.
    pub over_budget: Vec<Check>,
    /// Some run reached the critical section. If none does, exclusion holds for nothing.
    pub someone_entered: bool,
    /// What the entry points executed, with one place where each did.
    pub primitives: BTreeMap<Primitive, Site>,
    /// A failure of exclusion or progress that takes the wrap of a 32-bit counter, and so was not
    /// counted.
    pub after_wrap: Option<Finding>,
    /// An operation with a memory order that C11 forbids for it.
    pub forbidden_order: Option<Pending>,
}
