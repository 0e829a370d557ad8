//! The form in which a spec defines a check.

use crate::property::Property;
use crate::{Check, Scenario};

/// When a check runs, on what, and what it looks for.
#[derive(Clone, Copy)]
pub(crate) struct Definition {
    pub check: Check,
    /// Whether it runs when no check is asked for by name.
    pub by_default: fn(&Facts) -> bool,
    /// Why it cannot run.
    pub reason_to_skip: fn(&Facts) -> Option<String>,
    /// The checks without which it means nothing.
    pub presupposes: &'static [Check],
    /// What it searches, given the scenario that was asked for.
    pub scenario: fn(Scenario) -> Scenario,
    pub watch: Watch,
    /// What it looks for besides violations, given the bound on overtaking.
    pub properties: fn(u32) -> Vec<Property>,
    /// For an endless property in a graph too big to finish: a bounded one that stands in for it.
    pub stand_in: Option<fn(u32) -> Property>,
    /// If no check that was asked for needs it, the given scenario is swept and no edge is kept.
    pub needs_graph: bool,
    /// What to say of a pass that was no achievement.
    pub pass_note: fn(&Facts) -> Option<&'static str>,
}

impl Definition {
    /// A check that runs unasked on the given scenario, once exclusion and progress hold.
    pub(super) const fn new(check: Check) -> Self {
        Self {
            check,
            by_default: |_| true,
            reason_to_skip: |_| None,
            presupposes: &[Check::MutualExclusion, Check::Progress],
            scenario: |given| given,
            watch: Watch::Nothing,
            properties: |_| Vec::new(),
            stand_in: None,
            needs_graph: true,
            pass_note: |_| None,
        }
    }
}

/// What is known about the request and the code when a check's turn comes.
pub(crate) struct Facts {
    pub scenario: Scenario,
    /// The request names its checks.
    pub asked_by_name: bool,
    /// The endless search is left out.
    pub bounded: bool,
    pub overtaking_bound: u32,
    pub can_sleep: bool,
    pub has_try: bool,
    pub knows_orders: bool,
    pub written_for_c11: bool,
}

/// What else the machine counts as a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Watch {
    Nothing,
    /// A critical section that does not happen-before the next, or an order that C11 forbids.
    Orders,
    /// Interrupts that are on between a round's calls, or off after it.
    Masking,
    /// The same, with further rounds whose caller has interrupts off, and must keep them so.
    MaskedCallers,
    /// A return from one of the spec's misuses, which become further rounds.
    Misuse,
    /// A thread that is inside, and less urgent than some thread starts out.
    Ceiling,
    /// A thread that ends its round with another priority than it started with.
    Restoring,
    /// A holder that returns from a call above its own priority and those of its waiters.
    Lending,
    /// A release that touches the lock after another thread may have freed it.
    Freeing,
}
