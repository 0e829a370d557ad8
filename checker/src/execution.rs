//! The machine for callers that bring their own scheduler.
//!
//! It uses no reduction, so each move is one step of the code as written, and the moves taken are a
//! schedule that replays.

use crate::machine::Run;
use crate::property::Witness;
use crate::reduction::{Code, Reductions};
use crate::spec::Rules;
use crate::{
    Check, Event, Guest, Halt, Local, Move, Op, Phase, Scenario, Schedule, Thread, ThreadView,
    Violation,
};

/// The machine, driven one step at a time, with no limit on rounds. Use it inside
/// [`crate::retrying`].
pub struct Execution<'a> {
    code: Code<'a>,
    run: Run,
    violation: Option<Violation>,
}

impl<'a> Execution<'a> {
    pub fn new(guest: &'a mut dyn Guest, scenario: Scenario) -> Result<Self, Halt> {
        let mut code = Code::new(guest);
        let run = Run::new(&mut code, Rules::new(scenario, None), Reductions::default())?;
        Ok(Self { code, run, violation: None })
    }

    /// What `thread` can do now; its usual step, if it has one, comes first.
    pub fn moves(&mut self, thread: Thread) -> Result<Vec<Move>, Halt> {
        if self.violation.is_some() {
            return Ok(Vec::new());
        }
        Ok(self.run.at(&mut self.code, thread).moves()?.into_vec())
    }

    /// Takes a step. `Ok(false)` means that the move is not possible now, and nothing changed.
    pub fn step(&mut self, action: Move) -> Result<bool, Halt> {
        if self.violation.is_some() {
            return Ok(false);
        }
        let Some(effect) = self.run.apply(&mut self.code, action)? else { return Ok(false) };
        self.violation = effect.violation.map(|kind| Violation { kind, victim: action.thread });
        Ok(true)
    }

    /// The operation that `Move::step(thread)` would perform, looking through a call or a wake-up.
    pub fn next_op(&mut self, thread: Thread) -> Result<Op, Halt> {
        self.next_op_in(thread, 0)
    }

    /// The same, if an idle thread begins the round at position `round`.
    pub(crate) fn next_op_in(&mut self, thread: Thread, round: u8) -> Result<Op, Halt> {
        self.run.at(&mut self.code, thread).next_op(round)
    }

    /// What the last step did.
    pub fn events(&self) -> &[Event] {
        &self.run.machine.events
    }

    /// Set once two threads are inside, or one has trapped.
    pub fn violation(&self) -> Option<Violation> {
        self.violation
    }

    pub fn phase(&mut self, thread: Thread) -> Phase {
        self.run.status(&mut self.code, thread).phase
    }

    pub fn is_asleep(&mut self, thread: Thread) -> bool {
        self.run.status(&mut self.code, thread).asleep
    }

    /// The thread's own state: if it comes round again and no memory has changed, it is spinning.
    pub fn local(&mut self, thread: Thread) -> Local {
        self.run.at(&mut self.code, thread).local()
    }

    pub fn view(&mut self, thread: Thread) -> ThreadView {
        self.run.at(&mut self.code, thread).view()
    }

    pub(crate) fn random_values(&self) -> u8 {
        self.code.automaton.guest.random_values().len() as u8
    }

    /// Lets the threads finish their rounds, taking turns. If they cannot: the failing schedule,
    /// given the moves so far.
    pub(crate) fn finish_rounds(&mut self, moves: &[Move]) -> Result<Option<Schedule>, Halt> {
        let outcome = self.run.round_robin(&mut self.code)?;
        // A loop of the thread's own may only have been too long to follow.
        let diverges =
            self.run.machine.threads().any(|thread| self.view(thread).pending.op == Op::Diverge);
        let Some(Witness { prefix, cycle, .. }) =
            outcome.into_witness(moves.to_vec()).filter(|_| !diverges)
        else {
            return Ok(None);
        };
        let mut schedule = self.schedule(&prefix);
        schedule.check =
            Some(if cycle.is_some() { Check::Progress } else { Check::MutualExclusion });
        schedule.end_in(cycle);
        Ok(Some(schedule))
    }

    /// A schedule of these moves that carries what is needed to replay them.
    pub fn schedule(&self, moves: &[Move]) -> Schedule {
        Schedule::new(self.run.machine.rules.scenario, moves).recorded_on(self.code.automaton.guest)
    }
}
