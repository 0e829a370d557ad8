//! Fast-forwards one thread through round after round while the others are idle.
//!
//! Each operation is performed by the same [`System`] as in any other run, on a copy of the state.
//! Only the pauses are left out, and with them the guest's saving and numbering of local states.

use rustc_hash::FxHashMap;

use super::Run;
use super::system::System;
use super::thread::ThreadState;
use crate::guest::Driver;
use crate::layout::{self, Region};
use crate::limits::{HORIZON, PLAYED_STEPS, SEARCH_WORK};
use crate::reduction::Code;
use crate::spec::Spec;
use crate::state::{Context, Image, State};
use crate::{Address, Detail, Event, FastForward, Halt, Input, Local, Op, Round, Thread};

const THREAD: Thread = 0;

impl Run {
    /// Has thread 0, which is idle, do `count` rounds of the one at position `round`: the steps
    /// that a schedule needs for the same. If that takes an operation which cannot be
    /// fast-forwarded, nothing changes, and the error is how many rounds come before it.
    pub fn fast_forward(
        &mut self,
        code: &mut Code,
        round: u8,
        count: u64,
    ) -> Result<Result<u64, u64>, Halt> {
        if count == 0 {
            return Ok(Ok(0));
        }
        let machine = &self.machine;
        let mut driver = LoneRounds {
            spec: machine.harness.spec,
            system: System::new(machine.rules, machine.threads),
            state: self.state.clone(),
            image: KnownMemory::of(code),
            events: Vec::new(),
            calls: machine.harness.calls(round).to_vec(),
            stage: 0,
            rounds_left: count,
            steps: 0,
            steps_in_call: 0,
        };
        let first = driver.call();
        let local = machine.threads.get(&mut self.state, THREAD).local;
        let (local, driver) = FastForward::run(code.automaton.guest, local, first, driver)?;
        if driver.rounds_left > 0 {
            return Ok(Err(count - driver.rounds_left));
        }
        self.state = driver.state;
        machine.threads.put(&mut self.state, THREAD, ThreadState::idle(local));
        Ok(Ok(driver.steps))
    }
}

/// The guest cannot be asked while it runs, so this is its image of the words seen so far.
struct KnownMemory {
    /// Each word, and its bits that have no value.
    words: FxHashMap<Address, (u32, u32)>,
    blocks: FxHashMap<Address, u32>,
}

impl KnownMemory {
    fn of(code: &Code) -> Self {
        let automaton = &code.automaton;
        let block_of = |word| match layout::region(word) {
            Region::Heap { offset, .. } => Some(word - offset),
            _ => None,
        };
        let words = automaton.usage.words();
        let blocks = automaton.usage.words().filter_map(block_of);
        Self {
            words: words
                .map(|word| (word, (automaton.initial_word(word), automaton.initial_unset(word))))
                .collect(),
            blocks: blocks.map(|block| (block, automaton.initial_block(block))).collect(),
        }
    }
}

impl Image for KnownMemory {
    fn initial_word(&self, address: Address) -> u32 {
        self.words[&address].0
    }

    fn initial_block(&self, address: Address) -> u32 {
        self.blocks[&address]
    }

    /// The other threads are between calls.
    fn op(&self, _: Local) -> Op {
        Op::Return { value: 0 }
    }

    fn detail(&self, _: Local) -> Detail {
        Detail::default()
    }

    fn initial_unset(&self, address: Address) -> u32 {
        self.words[&address].1
    }

    fn random_values(&self) -> &[u32] {
        &[]
    }
}

struct LoneRounds {
    spec: &'static dyn Spec,
    system: System,
    state: State,
    image: KnownMemory,
    events: Vec<Event>,
    calls: Round,
    /// The position in `calls` of the current one.
    stage: usize,
    rounds_left: u64,
    steps: u64,
    steps_in_call: u32,
}

impl Driver for LoneRounds {
    fn answer(&mut self, op: Op, work: u64) -> Option<Input> {
        if work >= SEARCH_WORK / 2 || self.steps >= PLAYED_STEPS {
            return None;
        }
        if let Op::Return { .. } = op {
            return self.returned();
        }
        self.steps_in_call += 1;
        if self.steps_in_call > HORIZON || !self.can_perform(op) {
            return None;
        }
        self.events.clear();
        let mut context = Context {
            cells: &mut self.state,
            image: &self.image,
            events: &mut self.events,
            thread: THREAD,
        };
        let outcome = self.system.perform(&mut context, op, Detail::default(), 0).ok()?;
        (outcome.unset == 0).then_some(Input::Answer(outcome.answer))
    }
}

impl LoneRounds {
    fn call(&mut self) -> Input {
        let call = self.calls[self.stage];
        self.spec.called(&mut self.state, THREAD, call);
        Input::Call(call)
    }

    fn returned(&mut self) -> Option<Input> {
        self.steps += u64::from(std::mem::take(&mut self.steps_in_call).max(1));
        if self.spec.returned(&mut self.state, THREAD, self.calls[self.stage]).is_some() {
            return None;
        }
        self.stage += 1;
        if self.stage == self.calls.len() {
            self.stage = 0;
            self.rounds_left -= 1;
        }
        (self.rounds_left > 0).then(|| self.call())
    }

    /// What may sleep, allocate or touch a new word is left to a run that takes single steps.
    fn can_perform(&self, op: Op) -> bool {
        match op {
            Op::Fence { .. } | Op::Yield | Op::FutexWake { .. } | Op::Wakeup { .. } => true,
            Op::SetInterrupts { .. } | Op::GetInterrupts => true,
            _ if op.can_sleep() => false,
            _ => op
                .span()
                .is_some_and(|span| span.words().all(|word| self.image.words.contains_key(&word))),
        }
    }
}
