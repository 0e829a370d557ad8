//! Signatures that the engine is about to fill in.
#![allow(unused, clippy::all)]
use crate::*;

#[derive(Default)]
pub struct Pilot;

/// A scenario and the scheduler's decisions. Text form: `v1,threads=3,rounds=2:01f0(01){5}(10)*`,
/// or typed digits alone, such as `0011`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub scenario: Scenario,
    /// The check whose failure this shows. Without one, a replay looks for two threads inside,
    /// a trap, and a state that nobody can leave.
    pub check: Option<Check>,
    /// The entry points that were chosen by name, as in `--entry`: (role, name).
    pub entry: Vec<(String, String)>,
    pub shared_words: Vec<Address>,
}

impl Schedule {
    pub fn new(scenario: Scenario, moves: &[Move]) -> Self {
        unimplemented!()
    }
    /// Typed digits run in `scenario`; a reported schedule brings its own.
    pub fn parse(text: &str, scenario: Scenario) -> Result<Self, String> {
        unimplemented!()
    }
    /// The prefix, then the loop once.
    pub fn moves(&self) -> impl Iterator<Item = Move> + '_ {
        std::iter::empty()
    }
    /// The first `steps` moves, with no loop and no check: the start of a branch.
    pub fn truncated(&self, steps: u64) -> Self {
        unimplemented!()
    }
    pub fn push(&mut self, action: Move) {
        unimplemented!()
    }
}

impl std::fmt::Display for Schedule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        unimplemented!()
    }
}

/// Answers `request` about a guest that was set up for its scenario.
pub fn check(guest: &mut dyn Guest, request: &Request) -> Result<Findings, Halt> {
    unimplemented!()
}

/// Plays a schedule on a guest that was set up for its scenario.
pub fn replay(guest: &mut dyn Guest, schedule: &Schedule) -> Result<Result<Trace, Misfit>, Halt> {
    unimplemented!()
}

/// The machine, driven one step at a time, with no limit on rounds. Use it inside [`retrying`].
pub struct Execution<'a>(&'a mut dyn Guest);

impl<'a> Execution<'a> {
    pub fn new(guest: &'a mut dyn Guest, scenario: Scenario) -> Result<Self, Halt> {
        unimplemented!()
    }
    /// What `thread` can do now; its usual step, if it has one, comes first.
    pub fn moves(&mut self, thread: Thread) -> Result<Vec<Move>, Halt> {
        unimplemented!()
    }
    /// Takes a step. `Ok(false)` means that the move is not possible now, and nothing changed.
    pub fn step(&mut self, action: Move) -> Result<bool, Halt> {
        unimplemented!()
    }
    /// The operation that `Move::step(thread)` would perform, looking through a call or a wake-up.
    pub fn next_op(&mut self, thread: Thread) -> Result<Op, Halt> {
        unimplemented!()
    }
    /// What the last step did.
    pub fn events(&self) -> &[Event] {
        unimplemented!()
    }
    /// Set once two threads are inside, or one has trapped.
    pub fn violation(&self) -> Option<Violation> {
        unimplemented!()
    }
    pub fn phase(&mut self, thread: Thread) -> Phase {
        unimplemented!()
    }
    pub fn is_asleep(&mut self, thread: Thread) -> bool {
        unimplemented!()
    }
    /// The thread's own state: if it comes round again and no memory has changed, it is spinning.
    pub fn local(&mut self, thread: Thread) -> Local {
        unimplemented!()
    }
    pub fn view(&mut self, thread: Thread) -> ThreadView {
        unimplemented!()
    }
    /// A schedule of these moves that carries what is needed to replay them.
    pub fn schedule(&self, moves: &[Move]) -> Schedule {
        unimplemented!()
    }
}
