//! Answers that a guest may have without pausing, for runs too long to take step by step.

use rustc_hash::FxHashMap;

use crate::limits::{HORIZON, SCHEDULE_STEPS, SEARCH_WORK};
use crate::{Address, Call, Entry, Input, Op, Span};

/// The default pilot answers nothing.
#[derive(Default)]
pub struct Pilot(pub(crate) Flight);

#[derive(Default)]
pub(crate) enum Flight {
    #[default]
    Grounded,
    Spin(Spin),
    Alone(Alone),
}

impl Pilot {
    /// `work` is how far [`crate::Guest::work`] has risen since the guest was resumed.
    pub fn answer(&mut self, op: Op, work: u64) -> Option<Input> {
        match &mut self.0 {
            Flight::Grounded => None,
            Flight::Spin(spin) => spin.answer(op, work).map(Input::Answer),
            Flight::Alone(alone) if work < SEARCH_WORK / 2 && alone.steps < SCHEDULE_STEPS => {
                alone.answer(op)
            }
            Flight::Alone(_) => None,
        }
    }
}

/// Gives a loop the same answers, turn after turn, until it asks for something else.
pub(crate) struct Spin {
    turn: Vec<(Op, u64)>,
    position: usize,
    most_turns: u64,
    pub turns: u64,
    pub steps: u64,
    pub gave_up: bool,
}

impl Spin {
    /// A turn of an ordinary spin loop calls a few helpers at most.
    const WORK_PER_TURN: u64 = 8;

    /// The caller gives the turn's first answer itself.
    pub fn new(turn: Vec<(Op, u64)>, most_turns: u64) -> Self {
        Self { position: 1 % turn.len(), turn, most_turns, turns: 0, steps: 1, gave_up: false }
    }

    fn answer(&mut self, op: Op, work: u64) -> Option<u64> {
        let (expected, answer) = self.turn[self.position];
        if op != expected && op != Op::Yield {
            return None;
        }
        if self.steps > 4 * self.most_turns * self.turn.len() as u64
            || self.turns > self.most_turns
            || work > self.most_turns * Self::WORK_PER_TURN
        {
            self.gave_up = true;
            return None;
        }
        self.steps += 1;
        if op != expected {
            return Some(0);
        }
        self.position += 1;
        if self.position == self.turn.len() {
            self.position = 0;
            self.turns += 1;
        }
        Some(answer)
    }
}

/// Takes one thread through round after round while no other runs. It stops short at anything
/// that needs the full machine.
pub(crate) struct Alone {
    pub words: FxHashMap<Address, u32>,
    pub rounds_left: u32,
    /// The steps that a schedule needs to do the same.
    pub steps: u64,
    call: Call,
    steps_in_call: u32,
    linked: Option<Span>,
    interrupts_on: bool,
}

impl Alone {
    /// The caller makes the first call, `acquire`, itself.
    pub fn new(words: FxHashMap<Address, u32>, acquire: Call, rounds: u32) -> Self {
        Self {
            words,
            rounds_left: rounds,
            steps: 0,
            call: acquire,
            steps_in_call: 0,
            linked: None,
            interrupts_on: true,
        }
    }

    fn answer(&mut self, op: Op) -> Option<Input> {
        if let Op::Return { .. } = op {
            self.steps += u64::from(std::mem::take(&mut self.steps_in_call).max(1));
            if self.call.entry == Entry::Release {
                self.rounds_left -= u32::from(self.interrupts_on);
                if self.rounds_left == 0 || !self.interrupts_on {
                    return None;
                }
            }
            self.call.entry =
                if self.call.entry == Entry::Release { Entry::Acquire } else { Entry::Release };
            return Some(Input::Call(self.call));
        }
        self.steps_in_call += 1;
        if self.steps_in_call > HORIZON {
            return None;
        }
        self.perform(op).map(Input::Answer)
    }

    fn perform(&mut self, op: Op) -> Option<u64> {
        match op {
            Op::Load { span, .. } => self.update(span, |old| old),
            Op::Store { span, value, .. } => self.update(span, |_| value).map(|_| 0),
            Op::Update { span, update, operand, .. } => {
                self.update(span, |old| update.apply(old, operand))
            }
            Op::CompareExchange { span, expected, new, .. } => {
                self.update(span, |old| if old == expected { new } else { old })
            }
            Op::LoadLinked { span } => {
                self.linked = Some(span);
                self.update(span, |old| old)
            }
            Op::StoreConditional { span, value } if self.linked.take() == Some(span) => {
                self.update(span, |_| value).map(|_| 1)
            }
            Op::SetInterrupts { on } => {
                self.interrupts_on = on;
                Some(0)
            }
            Op::GetInterrupts => Some(self.interrupts_on.into()),
            Op::Fence { .. } | Op::Yield | Op::FutexWake { .. } | Op::Wakeup { .. } => Some(0),
            _ => None,
        }
    }

    fn update(&mut self, span: Span, change: impl FnOnce(u64) -> u64) -> Option<u64> {
        let mut old = 0;
        for (index, word) in span.words().enumerate() {
            old |= u128::from(*self.words.get(&word)?) << (32 * index);
        }
        let value = span.extract(old);
        let changed = change(value) & span.mask();
        if changed != value {
            let new = span.insert(old, changed);
            for (index, word) in span.words().enumerate() {
                self.words.insert(word, (new >> (32 * index)) as u32);
            }
        }
        Some(value)
    }
}
