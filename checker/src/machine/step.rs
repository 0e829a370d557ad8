//! One move of one thread: getting to its next operation, performing it, and running on.
//!
//! The stepper only puts things in order. The harness says what is called, the system says what an
//! operation does, and the code, through its reductions, says where the thread goes next.

use super::harness::Harness;
use super::system::{Crash, System};
use super::thread::ThreadState;
use super::{Machine, Mode, Moves, unset};
use crate::label::{Effect, Status};
use crate::reduction::{Code, Resumption, Setting};
use crate::state::{Cells, Context};
use crate::{
    Event, FailureKind, Halt, Input, Local, Move, Op, Pending, Performed, Primitive, Site, Span,
    Thread, ThreadView,
};

/// Bounds a move that meets a loop of private steps.
const MOST_JOINED: u32 = 16;
/// What a futex wait answers when its time is up.
const TIMED_OUT: u64 = 2;

/// A machine and a state, from the point of view of one thread.
pub(crate) struct Stepper<'a, 'g> {
    machine: &'a mut Machine,
    code: &'a mut Code<'g>,
    cells: &'a mut dyn Cells,
    thread: Thread,
    me: ThreadState,
    effect: Effect,
}

/// The machine's parts, each free to be used on the context.
struct Parts<'a> {
    context: Context<'a>,
    harness: &'a Harness,
    system: &'a mut System,
    me: &'a mut ThreadState,
    effect: &'a mut Effect,
}

impl<'a, 'g> Stepper<'a, 'g> {
    pub(super) fn new(
        machine: &'a mut Machine,
        code: &'a mut Code<'g>,
        cells: &'a mut dyn Cells,
        thread: Thread,
    ) -> Self {
        let me = machine.threads.get(cells, thread);
        Self { machine, code, cells, thread, me, effect: Effect::default() }
    }

    fn parts(&mut self) -> Parts<'_> {
        let Machine { harness, system, events, .. } = &mut *self.machine;
        let context =
            Context { cells: self.cells, image: &self.code.automaton, events, thread: self.thread };
        Parts { context, harness, system, me: &mut self.me, effect: &mut self.effect }
    }

    pub fn status(&self) -> Status {
        self.machine.harness.status(self.me)
    }

    pub fn mode(&self) -> Mode {
        self.me.mode
    }

    pub fn local(&self) -> Local {
        self.me.local
    }

    pub fn pending(&self) -> Pending {
        self.code.automaton.pending(self.me.local)
    }

    /// Whether the thread's current call is a deliberate mistake.
    pub fn is_misuse(&self) -> bool {
        self.machine.harness.is_misuse(self.me)
    }

    /// Whether the scheduler may give the thread a CPU now.
    pub fn can_run(&mut self) -> bool {
        let Parts { mut context, system, .. } = self.parts();
        system.kernel.can_run(&mut context)
    }

    pub fn has_delayed_stores(&mut self) -> bool {
        self.oldest_delayed_store().is_some()
    }

    pub fn oldest_delayed_store(&mut self) -> Option<(Span, u64)> {
        let Parts { mut context, system, .. } = self.parts();
        system.memory.delayed(&mut context).first().copied()
    }

    /// What the thread does next if it runs alone: it empties its buffer, then takes a step.
    pub fn move_alone(&mut self) -> Move {
        Move { flush: self.has_delayed_stores(), ..Move::step(self.thread) }
    }

    /// The value in main memory.
    pub fn read(&mut self, span: Span) -> u64 {
        self.parts().context.read(span)
    }

    pub fn view(&mut self) -> ThreadView {
        let status = self.status();
        let pending = self.pending();
        let thread = self.thread;
        let Parts { mut context, harness, system, me, .. } = self.parts();
        let context = &mut context;
        let unseen_sections = system.order.unseen(context, harness.section(thread, *me));
        ThreadView {
            phase: status.phase,
            asleep: status.asleep,
            pending,
            entry: status.entry,
            holds: status.holds(),
            interrupts_on: !system.kernel.is_masked(context),
            priority: system.kernel.priority(context, thread),
            buffer: system.memory.delayed(context).to_vec(),
            has_seen_last_section: unseen_sections == 0,
            unseen_sections,
        }
    }

    /// The operation that the thread's next step performs, if that step begins `round`.
    pub fn next_op(&mut self, round: u8) -> Result<Op, Halt> {
        Ok(self.next_pending(round)?.op)
    }

    pub fn next_pending(&mut self, round: u8) -> Result<Pending, Halt> {
        let next = self.next_local(round)?;
        Ok(self.code.automaton.pending(next))
    }

    /// The thread as it will be paused at [`Self::next_op`].
    pub fn next_local(&mut self, round: u8) -> Result<Local, Halt> {
        let harness = &self.machine.harness;
        let input = match self.me.mode {
            Mode::Running | Mode::Asleep | Mode::Computing => None,
            Mode::Woken => Some(Input::Answer(0)),
            Mode::Idle => harness.calls(round).first().copied().map(Input::Call),
            Mode::BetweenCalls => Some(Input::Call(harness.current_call(self.me))),
        };
        input.map_or(Ok(self.me.local), |input| self.code.automaton.step(self.me.local, input))
    }

    /// Every move that the thread can make, its usual step first.
    pub fn moves(&mut self) -> Result<Moves, Halt> {
        let usual = Move::step(self.thread);
        let with_choice = |choice| Move { choice, ..usual };
        let can_run = self.can_run();
        let mut moves = Moves::new();
        match self.me.mode {
            Mode::Idle => {
                for round in 0..self.machine.harness.rounds.len() as u8 {
                    let choices = if can_run { self.choices(round)? } else { vec![0] };
                    moves.extend(choices.into_iter().map(|choice| Move { round, choice, ..usual }));
                }
            }
            _ if !can_run => {}
            Mode::Computing => moves.extend([usual, with_choice(1)]),
            Mode::Asleep => {
                moves.extend(self.machine.system.wake_ups(self.pending().op).map(with_choice));
            }
            _ => moves.extend(self.choices(0)?.into_iter().map(with_choice)),
        }
        moves.extend(self.has_delayed_stores().then_some(Move::flush(self.thread)));
        Ok(moves)
    }

    fn choices(&mut self, round: u8) -> Result<Vec<u8>, Halt> {
        let next = self.next_local(round)?;
        let op = self.code.automaton.op(next);
        let detail = self.code.automaton.guest.detail(next);
        let Parts { mut context, system, .. } = self.parts();
        Ok(system.choices(&mut context, op, detail))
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
        let Parts { mut context, system, .. } = self.parts();
        if action.flush {
            system.memory.flush(&mut context);
            return Ok(Some(self.effect));
        }
        let can_run = system.kernel.can_run(&mut context);
        if can_run {
            system.kernel.take_cpu(&mut context);
        }
        if self.reach_operation(action)? && can_run && self.me.mode == Mode::Running {
            self.perform_pending(action.choice)?;
            self.perform_joined()?;
        }
        self.machine.threads.put(self.cells, self.thread, self.me);
        Ok(Some(self.effect))
    }

    /// Brings the thread to its next operation. False if that is the whole of the step.
    fn reach_operation(&mut self, action: Move) -> Result<bool, Halt> {
        match self.me.mode {
            Mode::Running => {}
            Mode::BetweenCalls => self.call()?,
            Mode::Idle => {
                self.effect.began_round = true;
                self.effect.optional = true;
                self.me.round = action.round;
                if self.machine.harness.calls(action.round).is_empty() {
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
                let timed_out = !woken && action.choice == 0;
                let spurious = !woken && action.choice != 0;
                self.effect.times_out = timed_out;
                self.effect.optional = spurious;
                self.effect.spurious = spurious;
                self.emit(Event::Resumed { site: self.pending().site, timed_out, spurious });
                self.resume(Input::Answer(if timed_out { TIMED_OUT } else { 0 }), false)?;
                return Ok(woken && self.effect.violation.is_none());
            }
        }
        Ok(self.effect.violation.is_none())
    }

    fn call(&mut self) -> Result<(), Halt> {
        let Parts { mut context, harness, system, me, .. } = self.parts();
        let call = harness.call(&mut context, system, *me);
        self.resume(Input::Call(call), false)
    }

    fn perform_pending(&mut self, choice: u8) -> Result<(), Halt> {
        let pending @ Pending { op, site } = self.pending();
        self.code.observe(self.machine.setting.reductions, self.thread, pending)?;
        let earlier = self.machine.events.len();
        let detail = self.code.automaton.guest.detail(self.me.local);
        let Parts { mut context, system, .. } = self.parts();
        let outcome = match system.perform(&mut context, op, detail, choice) {
            Ok(outcome) => outcome,
            Err(message) => {
                self.trap(site, message);
                return Ok(());
            }
        };
        let answer = outcome.answer;
        let performed = Performed {
            op,
            site,
            answer,
            wrote: outcome.wrote,
            buffered: outcome.buffered,
            spurious: outcome.spurious,
        };
        // The stores that an operation drains come before it; the threads that it wakes, after.
        let events = &mut self.machine.events;
        let flushes = events[earlier..].iter().filter(|e| matches!(e, Event::Flushed { .. }));
        let flushes = flushes.count();
        events.insert(earlier + flushes, Event::Performed(performed));
        self.code.automaton.usage.filled_buffer |= outcome.buffered && flushes > 0;
        self.effect.writes |= outcome.wrote.is_some() && !outcome.quiet;
        self.effect.spurious |= outcome.stalls;
        let Parts { mut context, harness, me, .. } = self.parts();
        if let Some(violation) = harness.watch_operation(&mut context, *me, op) {
            self.effect.violate(violation);
        } else if outcome.sleeps {
            self.me.mode = Mode::Asleep;
            self.emit(Event::Slept);
        } else if outcome.spurious {
            self.effect.spurious = true;
            self.resume(Input::FailSpuriously { seen: answer }, false)?;
        } else if outcome.unset != 0 {
            self.me.local =
                self.code.automaton.guest.with_unset_answer(self.me.local, outcome.unset)?;
            self.resume(Input::Answer(answer & !outcome.unset), false)?;
        } else if op != Op::Diverge {
            // Storing the same value still breaks another thread's link.
            let quiet = outcome.quiet
                && !(outcome.wrote.is_some() && self.code.automaton.usage.uses(Primitive::Llsc));
            self.resume(Input::Answer(answer), quiet)?;
        }
        Ok(())
    }

    /// Goes on with the operations that a reduction makes a part of this move.
    fn perform_joined(&mut self) -> Result<(), Halt> {
        for _ in 0..MOST_JOINED {
            if self.me.mode != Mode::Running || self.effect.violation.is_some() {
                break;
            }
            let op = self.pending().op;
            let setting = Setting { has_only_cpu: self.has_only_cpu(), ..self.machine.setting };
            // Nobody can begin to wait just before an entry that nothing can interrupt.
            let may_join_entry = setting.reductions.join_entries || setting.has_only_cpu;
            if !self.code.joins(setting, self.thread, op)
                || (!may_join_entry && self.may_enter_with(op)?)
            {
                break;
            }
            self.machine.steps += 1;
            self.perform_pending(0)?;
        }
        Ok(())
    }

    fn has_only_cpu(&mut self) -> bool {
        let Parts { mut context, system, .. } = self.parts();
        system.kernel.has_only_cpu(&mut context)
    }

    fn may_enter_with(&mut self, op: Op) -> Result<bool, Halt> {
        let Parts { mut context, system, .. } = self.parts();
        let answer = match op {
            Op::Load { span, .. } => system.memory.load(&mut context, span),
            _ => 0,
        };
        let next = self.code.automaton.step(self.me.local, Input::Answer(answer))?;
        let next_op = self.code.automaton.op(next);
        // A loop that goes on reading may be folded right through to its end.
        let may_return = matches!(next_op, Op::Return { .. }) || next_op == op;
        Ok(may_return && !self.machine.harness.current_call(self.me).entry.is_release())
    }

    fn resume(&mut self, input: Input, quiet: bool) -> Result<(), Halt> {
        let local = self.me.local;
        let stride = self.code.resume(self.machine.setting, Resumption { local, input, quiet })?;
        self.machine.steps += stride.steps - 1;
        self.me.local = stride.to;
        self.me.mode = Mode::Running;
        if let Some(text) = self.code.automaton.printed(local, input) {
            self.machine.events.push(Event::Printed(text.clone()));
        }
        let refused = self.code.automaton.guest.detail(stride.to).refused;
        self.machine.events.extend(refused.map(Event::FutexRefused));
        for word in self.code.automaton.guest.fresh_words(stride.to) {
            unset::write(&mut self.parts().context, Span::word(word), u64::MAX);
        }
        match self.pending() {
            Pending { op: Op::Trap, site } => {
                let unset = self.code.automaton.guest.detail(stride.to).read_unset;
                self.machine.events.extend(unset.map(Event::ReadUnset));
                self.trap(site, self.code.automaton.guest.trap_message(self.me.local));
            }
            Pending { op: Op::Return { value }, .. } => {
                let Parts { mut context, harness, system, me, effect } = self.parts();
                harness.returned(&mut context, system, me, effect, value);
                self.code.automaton.usage.someone_entered |= self.effect.entered;
            }
            _ => {}
        }
        Ok(())
    }

    fn trap(&mut self, site: Site, message: Crash) {
        self.emit(Event::Trapped { site, message });
        self.effect.violate(FailureKind::Trap);
    }

    fn emit(&mut self, event: Event) {
        self.machine.events.push(event);
    }
}
