//! Takes threads through a spec's rounds, and tells its monitor of each call and return.
//!
//! A call shares a move with the operation after it, and a return with the operation before it.
//! That loses no violation: no other thread can tell when a call or a return happens, and a thread
//! is inside for at least as long as it would be otherwise.

use super::freeing::{self, Users};
use super::system::System;
use super::thread::{Mode, ThreadState, Threads};
use crate::call::Role;
use crate::label::{Effect, Status};
use crate::spec::{Rules, Section, Spec, Watch};
use crate::state::Context;
use crate::{Call, Event, FailureKind, MAX_LOCKS, Op, Phase, Round, Scenario, Thread};

pub(super) struct Harness {
    pub spec: &'static dyn Spec,
    watch: Watch,
    threads: Threads,
    thread_count: Thread,
    pub rounds: Vec<Round>,
    /// The rounds from this position on are those that the watch adds.
    first_added: usize,
    /// What a try returns on success; while that is being found out, anything counts.
    pub try_success: Option<u64>,
}

impl Harness {
    pub fn new(Rules { scenario, watch, .. }: Rules, threads: Threads) -> Self {
        let spec = scenario.kind.spec();
        let mut rounds = scenario.possible_rounds();
        let first_added = rounds.len();
        match watch {
            Watch::Misuse => {
                rounds.extend(spec.misuses(&scenario).into_iter().map(|misuse| misuse.calls));
            }
            Watch::MaskedCallers => rounds.extend(spec.rounds(&scenario)),
            _ => {}
        }
        Self {
            spec,
            watch,
            threads,
            thread_count: scenario.threads,
            rounds,
            first_added,
            try_success: None,
        }
    }

    /// The position of the first round that begins with a try.
    pub fn try_round(&self) -> Option<u8> {
        let tries =
            |round: &Round| round.first().is_some_and(|call| call.entry.role() == Role::Try);
        self.rounds.iter().position(tries).map(|round| round as u8)
    }

    pub fn calls(&self, round: u8) -> &[Call] {
        &self.rounds[usize::from(round)]
    }

    /// The call that the thread is in, or will make next.
    pub fn current_call(&self, me: ThreadState) -> Call {
        self.calls(me.round)[usize::from(me.stage)]
    }

    /// Whether the current call is the mistake of a misuse.
    pub fn is_misuse(&self, me: ThreadState) -> bool {
        self.watch == Watch::Misuse
            && usize::from(me.round) >= self.first_added
            && usize::from(me.stage) + 1 == self.calls(me.round).len()
    }

    /// Whether the thread had interrupts off before its round began.
    fn began_masked(&self, me: ThreadState) -> bool {
        self.watch == Watch::MaskedCallers && usize::from(me.round) >= self.first_added
    }

    /// The critical section of the thread's round, or of the usual round if it has none.
    pub fn section(&self, thread: Thread, me: ThreadState) -> Section {
        let call = self.calls(me.round).first().unwrap_or(&self.rounds[0][0]);
        self.spec.section(thread, *call)
    }

    pub fn status(&self, me: ThreadState) -> Status {
        let phase = match me.mode {
            Mode::Idle => Phase::Idle,
            Mode::Computing => Phase::Computing,
            Mode::BetweenCalls => Phase::Holding,
            Mode::Running | Mode::Asleep | Mode::Woken => {
                match self.current_call(me).entry.role() {
                    Role::Acquire => Phase::Acquiring,
                    Role::Try => Phase::Trying,
                    Role::Release => Phase::Releasing,
                }
            }
        };
        // A lock is taken when the call returns, and given back when the call is made.
        let in_effect = usize::from(me.stage) + usize::from(phase == Phase::Releasing);
        let made = &self.calls(me.round)[..in_effect];
        let count = |lock: u8, releases: bool| {
            let on_lock = made.iter().filter(|call| call.locks() & 1 << lock != 0);
            on_lock.filter(|call| call.entry.is_release() == releases).count()
        };
        let holds = (0..MAX_LOCKS)
            .fold(0, |held, lock| held | u8::from(count(lock, false) > count(lock, true)) << lock);
        let wants = if phase == Phase::Acquiring { self.current_call(me).locks() } else { 0 };
        let call = match phase {
            Phase::Idle | Phase::Computing => None,
            Phase::Holding if !self.current_call(me).entry.is_release() => made.last().copied(),
            _ => Some(self.current_call(me)),
        };
        Status::new(phase, me.mode == Mode::Asleep, call.map(|call| call.entry), holds, wants)
    }

    /// The thread makes its next call.
    pub fn call(&self, context: &mut Context, system: &mut System, me: ThreadState) -> Call {
        let call = self.current_call(me);
        if me.stage == 0 && self.began_masked(me) {
            system.kernel.mask_for_caller(context, true);
            context.events.push(Event::BeganMasked);
        }
        context.events.push(Event::Called(call));
        if self.watch == Watch::Freeing && me.stage == 0 {
            self.users().began_round(context);
        }
        if !self.is_misuse(me) {
            self.spec.called(context.cells, context.thread, call);
            if call.entry.is_release() {
                system.order.record(context, self.spec.section(context.thread, call));
            }
        }
        call
    }

    /// The thread's call has returned `value`.
    pub fn returned(
        &self,
        context: &mut Context,
        system: &mut System,
        me: &mut ThreadState,
        effect: &mut Effect,
        value: u64,
    ) {
        let call = self.current_call(*me);
        if self.is_misuse(*me) {
            effect.violate(FailureKind::MisuseUnnoticed);
        }
        let try_failed =
            call.entry.role() == Role::Try && self.try_success.is_some_and(|won| won != value);
        if try_failed {
            context.events.push(Event::TryFailed(call));
        } else {
            self.succeeded(context, system, call, effect);
        }
        me.stage += 1;
        me.mode = Mode::BetweenCalls;
        if try_failed || usize::from(me.stage) == self.calls(me.round).len() {
            if self.began_masked(*me) {
                system.kernel.mask_for_caller(context, false);
            }
            *me = ThreadState::idle(me.local);
        }
        if let Some(violation) = self.watch_return(context, system, *me, call) {
            effect.violate(violation);
        }
    }

    /// `me` is the thread after its call has returned.
    fn watch_return(
        &self,
        context: &mut Context,
        system: &System,
        me: ThreadState,
        call: Call,
    ) -> Option<FailureKind> {
        let thread = context.thread;
        let kernel = &system.kernel;
        let (is_broken, kind) = match (self.watch, me.mode) {
            (Watch::Masking | Watch::MaskedCallers, Mode::BetweenCalls) => {
                (!kernel.is_masked(context), FailureKind::InterruptsOnWhileHeld)
            }
            (Watch::Masking | Watch::MaskedCallers, _) => {
                (kernel.is_masked(context), FailureKind::InterruptsLeftOff)
            }
            (Watch::Ceiling, Mode::BetweenCalls) => {
                (kernel.priority(context, thread) < self.ceiling(), FailureKind::BelowCeiling)
            }
            (Watch::Restoring, Mode::Idle) => (
                kernel.priority(context, thread) != Scenario::base_priority(thread),
                FailureKind::PriorityNotRestored,
            ),
            (Watch::Lending, Mode::BetweenCalls) => (
                kernel.priority(context, thread) > self.priority_due(context, system, me),
                FailureKind::PriorityTooHigh,
            ),
            (Watch::Freeing, _) if call.entry.is_release() => {
                self.users().released(context);
                return None;
            }
            (Watch::Freeing, Mode::BetweenCalls) => {
                self.users().entered(context);
                return None;
            }
            _ => return None,
        };
        is_broken.then_some(kind)
    }

    /// What is wrong with the operation that the thread has just performed, if anything.
    pub fn watch_operation(
        &self,
        context: &mut Context,
        me: ThreadState,
        op: Op,
    ) -> Option<FailureKind> {
        let (is_broken, kind) = match (self.watch, op) {
            (Watch::Orders, _) => (op.has_forbidden_order(), FailureKind::ForbiddenOrder),
            (Watch::Freeing, _) => {
                (freeing::touches_freed_lock(context, op), FailureKind::TouchedAfterRelease)
            }
            (Watch::MaskedCallers, Op::SetInterrupts { on: true }) => {
                (self.began_masked(me), FailureKind::InterruptsTurnedOn)
            }
            (Watch::Ceiling, Op::SetPriority { thread, priority }) => {
                let holds =
                    self.threads.get(context.cells, thread as Thread).mode == Mode::BetweenCalls;
                let is_other = thread != u32::from(context.thread);
                (is_other && holds && priority < self.ceiling(), FailureKind::BelowCeiling)
            }
            _ => return None,
        };
        is_broken.then_some(kind)
    }

    /// The thread's own priority, or that of the most urgent thread that wants a lock of its.
    fn priority_due(&self, context: &mut Context, system: &System, me: ThreadState) -> i32 {
        let thread = context.thread;
        let holds = self.status(me).holds();
        let mut due = Scenario::base_priority(thread);
        for other in (0..self.thread_count).filter(|&other| other != thread) {
            if self.status(self.threads.get(context.cells, other)).wants() & holds != 0 {
                due = due.max(system.kernel.priority(context, other));
            }
        }
        due
    }

    /// The priority of the most urgent thread.
    fn ceiling(&self) -> i32 {
        Scenario::base_priority(self.thread_count - 1)
    }

    fn users(&self) -> Users<'_> {
        Users { harness: self, threads: self.threads, count: self.thread_count }
    }

    fn succeeded(
        &self,
        context: &mut Context,
        system: &mut System,
        call: Call,
        effect: &mut Effect,
    ) {
        if let Some(violation) = self.spec.returned(context.cells, context.thread, call) {
            effect.violate(violation);
        }
        if call.entry.is_release() {
            return context.events.push(Event::Released(call));
        }
        context.events.push(Event::Entered(call));
        effect.entered = true;
        let section = self.spec.section(context.thread, call);
        if system.order.unseen(context, section) == 0 {
            system.order.record(context, section);
        } else {
            effect.violate(FailureKind::Unordered);
        }
    }
}
