//! One move of one thread: getting to its next operation, performing it, and running on.

use super::thread::ThreadState;
use super::{Cell, Cells, Effect, Machine, Mode, Status, Watch};
use crate::automaton::Automaton;
use crate::{
    Entry, Event, FailureKind, Halt, Input, Local, Move, Op, Pending, Performed, Primitive, Site,
    Thread, ThreadView,
};

/// Bounds a move that meets a loop of private steps.
const MOST_JOINED: u32 = 16;

/// What the machine made of an operation.
#[derive(Default)]
pub(super) struct Outcome {
    pub answer: u64,
    pub wrote: Option<u64>,
    pub buffered: bool,
    /// Nothing changed, so the same operation would get the same answer.
    pub quiet: bool,
    pub sleeps: bool,
}

impl Outcome {
    pub fn answer(answer: u64) -> Self {
        Self { answer, ..Self::default() }
    }
}

/// The message of an operation that the machine refuses.
pub(super) type Crash = String;

/// A machine and a state, from the point of view of one thread.
pub(crate) struct Stepper<'a, 'g> {
    pub(super) machine: &'a mut Machine,
    pub(super) automaton: &'a mut Automaton<'g>,
    pub(super) cells: &'a mut dyn Cells,
    pub(super) thread: Thread,
    pub(super) me: ThreadState,
    pub(super) effect: Effect,
}

impl<'a, 'g> Stepper<'a, 'g> {
    pub(super) fn new(
        machine: &'a mut Machine,
        automaton: &'a mut Automaton<'g>,
        cells: &'a mut dyn Cells,
        thread: Thread,
    ) -> Self {
        let me = ThreadState::unpack(
            cells.get(Cell::Thread(thread)),
            machine.starts[usize::from(thread)],
        );
        Self { machine, automaton, cells, thread, me, effect: Effect::default() }
    }

    pub fn status(&self) -> Status {
        self.me.status(&self.machine.rounds)
    }

    pub fn mode(&self) -> Mode {
        self.me.mode
    }

    pub fn local(&self) -> Local {
        self.me.local
    }

    pub fn pending(&self) -> Pending {
        self.automaton.pending(self.me.local)
    }

    pub fn set_local(&mut self, local: Local) {
        self.me.local = local;
        self.put_thread(self.thread, self.me);
    }

    pub fn view(&mut self) -> ThreadView {
        let Status { phase, asleep, holds, .. } = self.status();
        ThreadView {
            phase,
            asleep,
            pending: self.pending(),
            holds,
            interrupts_on: !self.is_masked(),
            priority: self.priority(self.thread),
            buffer: self.buffer().to_vec(),
            has_seen_last_section: self.has_seen_last_section(),
        }
    }

    /// Makes a move. `None` means that it is not among [`Self::moves`], and nothing has changed.
    pub fn apply(&mut self, action: Move) -> Result<Option<Effect>, Halt> {
        let surely_possible =
            action == Move::step(self.thread) && self.me.mode != Mode::Asleep && self.can_run();
        if !surely_possible && !self.moves()?.contains(&action) {
            return Ok(None);
        }
        self.machine.events.clear();
        self.machine.steps = 1;
        self.effect = Effect::default();
        if action.flush {
            self.flush_oldest();
            return Ok(Some(self.effect));
        }
        let can_run = self.can_run();
        if can_run {
            self.take_cpu();
        }
        if self.prepare(action)? && can_run && self.me.mode == Mode::Running {
            self.perform_pending(action.choice)?;
            self.join_private_steps()?;
        }
        self.put_thread(self.thread, self.me);
        Ok(Some(self.effect))
    }

    /// Brings the thread to its next operation. False if that is the whole of the step.
    fn prepare(&mut self, action: Move) -> Result<bool, Halt> {
        match self.me.mode {
            Mode::Running => {}
            Mode::Holding => self.call()?,
            Mode::Idle => {
                (self.effect.began_round, self.effect.optional) = (true, true);
                self.me.round = action.round;
                if self.machine.rounds[usize::from(action.round)].is_empty() {
                    self.me.mode = Mode::Computing;
                    self.emit(Event::Computed);
                } else {
                    self.call()?;
                }
            }
            Mode::Computing => {
                self.emit(Event::Computed);
                if action.choice == 0 {
                    self.effect.computes = true;
                } else {
                    self.me = ThreadState::idle(self.me.local);
                }
            }
            Mode::Woken | Mode::Asleep => {
                let woken = self.me.mode == Mode::Woken;
                let (timed_out, spurious) =
                    (!woken && action.choice == 0, !woken && action.choice != 0);
                (self.effect.optional, self.effect.spurious) = (spurious, spurious);
                self.emit(Event::Resumed { site: self.pending().site, timed_out, spurious });
                self.resume(Input::Answer(if timed_out { 2 } else { 0 }), false)?;
                return Ok(woken && self.effect.violation.is_none());
            }
        }
        Ok(self.effect.violation.is_none())
    }

    fn perform_pending(&mut self, choice: u8) -> Result<(), Halt> {
        let pending @ Pending { op, site } = self.pending();
        self.admit(pending)?;
        let position = self.machine.events.len();
        let outcome = match self.perform(op, choice) {
            Ok(outcome) => outcome,
            Err(message) => {
                self.trap(site, message);
                return Ok(());
            }
        };
        let Outcome { answer, wrote, buffered, quiet, sleeps } = outcome;
        // The stores that an operation drains come before it; the threads that it wakes, after.
        let flushes =
            self.machine.events[position..].iter().filter(|e| matches!(e, Event::Flushed { .. }));
        let position = position + flushes.count();
        let spurious = choice != 0 && matches!(op, Op::CompareExchange { .. });
        let performed = Performed { op, site, answer, wrote, buffered, spurious };
        self.machine.events.insert(position, Event::Performed(performed));
        if sleeps {
            self.me.mode = Mode::Asleep;
            self.emit(Event::Slept);
        } else if spurious {
            self.resume(Input::FailSpuriously { seen: answer }, false)?;
        } else if op != Op::Diverge {
            self.resume(Input::Answer(answer), quiet)?;
        }
        Ok(())
    }

    /// Records an operation, and restarts the search if a reduction has counted on its absence.
    fn admit(&mut self, pending: Pending) -> Result<(), Halt> {
        let limits_folding = |primitive| {
            pending.op.primitive() == Some(primitive) && !self.automaton.uses(primitive)
        };
        let restart = limits_folding(Primitive::Llsc) || limits_folding(Primitive::Interrupts);
        self.automaton.note(pending);
        self.automaton.sharing.record(self.thread, pending.op)?;
        if restart && self.machine.pace.fold_spins { Err(Halt::Restart) } else { Ok(()) }
    }

    fn join_private_steps(&mut self) -> Result<(), Halt> {
        let rules = self.machine.rules;
        if !self.machine.pace.join_private_steps
            || rules.cpus_are_scarce()
            || rules.buffers_stores()
            || rules.watch != Watch::Nothing
        {
            return Ok(());
        }
        for _ in 0..MOST_JOINED {
            let op = self.pending().op;
            if self.me.mode != Mode::Running
                || self.effect.violation.is_some()
                || !self.automaton.sharing.assume_private(self.thread, op)
                || (!self.machine.pace.join_entries && self.would_enter(op)?)
            {
                break;
            }
            self.machine.steps += 1;
            self.perform_pending(0)?;
        }
        Ok(())
    }

    fn would_enter(&mut self, op: Op) -> Result<bool, Halt> {
        let answer = if let Op::Load { span, .. } = op { self.load(span) } else { 0 };
        let next = self.automaton.step(self.me.local, Input::Answer(answer))?;
        // A loop that goes on reading may be folded right through to its end.
        let may_return =
            matches!(self.automaton.op(next), Op::Return { .. }) || self.automaton.op(next) == op;
        Ok(may_return && self.current_call().entry != Entry::Release)
    }

    pub(super) fn resume(&mut self, input: Input, quiet: bool) -> Result<(), Halt> {
        let (local, pace) = (self.me.local, self.machine.pace);
        // With interrupts off, a yield gives up a scarce CPU, and so is no longer nothing.
        let yields_matter =
            self.machine.rules.cpus_are_scarce() && self.automaton.uses(Primitive::Interrupts);
        self.me.local = if pace.fold_spins && !yields_matter {
            let stride = match pace.exact {
                true => self.automaton.exact_stride(local, input, quiet)?,
                false => self.automaton.stride(local, input, quiet)?,
            };
            self.machine.steps += stride.steps - 1;
            stride.to
        } else {
            self.automaton.step(local, input)?
        };
        if let Some(text) = self.automaton.printed(local, input) {
            self.machine.events.push(Event::Printed(text.clone()));
        }
        self.me.mode = Mode::Running;
        match self.pending() {
            Pending { op: Op::Trap, site } => {
                self.trap(site, self.automaton.guest.trap_message(self.me.local))
            }
            Pending { op: Op::Return { value }, .. } => self.returned(value),
            _ => {}
        }
        Ok(())
    }

    fn trap(&mut self, site: Site, message: Crash) {
        self.emit(Event::Trapped { site, message });
        self.violate(FailureKind::Trap);
    }

    pub(super) fn violate(&mut self, kind: FailureKind) {
        self.effect.violation.get_or_insert(kind);
    }

    pub(super) fn emit(&mut self, event: Event) {
        self.machine.events.push(event);
    }

    pub(super) fn get_thread(&mut self, thread: Thread) -> ThreadState {
        ThreadState::unpack(
            self.cells.get(Cell::Thread(thread)),
            self.machine.starts[usize::from(thread)],
        )
    }

    pub(super) fn put_thread(&mut self, thread: Thread, state: ThreadState) {
        self.cells.set(Cell::Thread(thread), state.pack(self.machine.starts[usize::from(thread)]));
    }
}
