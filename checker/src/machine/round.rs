//! The harness: it makes a round's calls, and knows who is in the critical section.

use super::thread::{ThreadState, locks_of};
use super::{Cell, Mode, Stepper, Watch};
use crate::{Call, Entry, Event, FailureKind, Halt, Input, Op};

impl Stepper<'_, '_> {
    pub(super) fn current_call(&self) -> Call {
        self.machine.rounds[usize::from(self.me.round)][usize::from(self.me.stage)]
    }

    pub(super) fn call(&mut self) -> Result<(), Halt> {
        let call = self.current_call();
        self.emit(Event::Called(call));
        if call.entry == Entry::Release && !self.is_misuse() {
            let held = self.cells.get(Cell::Held);
            self.cells.set(Cell::Held, held & !u64::from(locks_of(call)));
            self.leave_section();
        }
        self.resume(Input::Call(call), false)
    }

    pub(super) fn returned_value(&self) -> Option<u64> {
        if let Op::Return { value } = self.pending().op { Some(value) } else { None }
    }

    pub(super) fn returned(&mut self, value: u64) {
        let call = self.current_call();
        let try_failed =
            call.entry == Entry::Try && self.machine.try_success.is_some_and(|won| won != value);
        if self.is_misuse() {
            self.violate(FailureKind::MisuseUnnoticed);
        }
        if try_failed {
            self.emit(Event::TryFailed(call));
        } else if call.entry == Entry::Release {
            self.emit(Event::Released(call));
        } else {
            self.enter(call);
        }
        self.me.stage += 1;
        self.me.mode = Mode::Holding;
        if try_failed
            || usize::from(self.me.stage) == self.machine.rounds[usize::from(self.me.round)].len()
        {
            self.me = ThreadState::idle(self.me.local);
        }
        if self.machine.rules.watch == Watch::Masking {
            match (self.me.mode, self.is_masked()) {
                (Mode::Holding, false) => self.violate(FailureKind::InterruptsOnWhileHeld),
                (Mode::Idle, true) => self.violate(FailureKind::InterruptsLeftOff),
                _ => {}
            }
        }
    }

    fn enter(&mut self, call: Call) {
        self.emit(Event::Entered(call));
        (self.effect.entered, self.automaton.someone_entered) = (true, true);
        let (held, locks) = (self.cells.get(Cell::Held), u64::from(locks_of(call)));
        self.cells.set(Cell::Held, held | locks);
        if held & locks != 0 {
            self.violate(FailureKind::BothEntered);
        }
        self.enter_section();
    }

    /// Whether the current call is the wrong one of the rounds that [`Watch::Misuse`] adds.
    pub fn is_misuse(&self) -> bool {
        let (rounds, round) = (&self.machine.rounds, usize::from(self.me.round));
        self.machine.rules.watch == Watch::Misuse
            && round + 2 >= rounds.len()
            && usize::from(self.me.stage) + 1 == rounds[round].len()
    }
}
