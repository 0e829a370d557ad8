//! The checker's view of a wasm lock: numbered thread states, and the step from one to the next.
//!
//! A step loads a stored state into the one instance, runs it to its next pause, and stores the
//! result. Nothing else carries over from step to step, so the checker may ask for steps in any
//! order and remember the answers.

use std::sync::Arc;

use lockgrade_checker::trend::Reach;
use lockgrade_checker::{
    Address, Call, Detail, Entry, FastForward, Guest, Halt, Input, Local, Op, Pending, Scenario,
    Site, Span, Thread, layout,
};

use super::access::as_shared_words;
use super::call_stacks::{BETWEEN_CALLS, CallStacks};
use super::conventions::Conventions;
use super::host::{Pause, Registers};
use super::instance::Instance;
use super::locals::{Locals, Snapshot};
use super::setup::{Prepared, ThreadStart, prepare};
use super::value::Value;
use super::{Code, Frame};
use crate::entry::Parameter;
use crate::rewrite::scratch;
use crate::{Error, limits};

pub struct WasmGuest {
    code: Arc<Code>,
    instance: Instance,
    locks: Vec<Address>,
    starts: Vec<ThreadStart>,
    locals: Locals,
    stacks: CallStacks,
    knows_orders: bool,
    /// Threads that start now leave out statistics.
    starts_lean: bool,
    work_at_reset: u64,
    printed: String,
}

impl WasmGuest {
    pub(super) fn new(
        code: Arc<Code>,
        conventions: Conventions,
        scenario: &Scenario,
    ) -> Result<Self, Error> {
        let Prepared { instance, locks, starts } = prepare(&code, conventions, scenario)?;
        let mut guest = Self {
            knows_orders: code.knows_orders && !scenario.optimized,
            starts_lean: false,
            code,
            instance,
            locks,
            starts,
            locals: Locals::default(),
            stacks: CallStacks::default(),
            work_at_reset: 0,
            printed: String::new(),
        };
        guest.reset(true);
        Ok(guest)
    }

    /// Those that it began with, and what it has learnt since.
    pub(super) fn conventions(&self) -> Conventions {
        self.instance.host().conventions
    }

    /// Whether the searches so far have left out any statistic or delay.
    pub fn has_statistics(&self) -> bool {
        let guesses = &self.instance.host().guesses;
        guesses.has_joined || !guesses.left_out.is_empty()
    }

    /// After so many more loop turns and calls, whatever runs the guest ends in
    /// [`Halt::Exhausted`].
    pub fn limit_work(&mut self, turns: u64) {
        let host = self.instance.parts().1;
        host.most_work = host.work.saturating_add(turns);
    }

    /// Innermost first. Sites stay valid for the guest's whole life.
    pub fn frames(&self, site: Site) -> Vec<Frame> {
        self.stacks.frames(&self.code, site)
    }

    /// The value of a wasm local in one of [`Self::frames`], as first seen at this site and
    /// moved to `thread`'s stack. For finding a frame's base.
    pub fn stack_pointer_in_local(
        &self,
        site: Site,
        frame: usize,
        local: u32,
        thread: Thread,
    ) -> Option<Address> {
        let depth = self.stacks.depth_in_local(&self.code, site, frame, local)?;
        Some(layout::stack_top(thread) - depth)
    }

    /// Where a lock object lies: at [`layout::lock`], unless set-up allocated it.
    pub fn lock_address(&self, lock: u8) -> Option<Address> {
        self.locks.get(usize::from(lock)).copied()
    }

    fn begin(&mut self, call: Call) {
        let binding = &self.code.binding;
        let entry = binding.get_or_first(call.entry);
        let (_, host) = self.instance.parts();
        let thread = host.thread;
        let threads = host.threads;
        let lock = usize::from(call.lock);
        let token = std::mem::take(&mut host.registers.tokens[lock]);
        match call.entry {
            Entry::AcquireShared => host.registers.outer_token = token,
            Entry::ReleaseShared => {
                host.registers.tokens[lock] = std::mem::take(&mut host.registers.outer_token);
            }
            _ => {}
        }
        host.registers.acquiring = binding.yields_token(call.entry).then_some(call.lock);
        host.registers.is_trying = call.entry == Entry::Try;
        let argument = |parameter: &Parameter| match parameter {
            Parameter::Lock => self.locks[lock].into(),
            Parameter::Node => match call.other {
                Some(other) => self.locks[usize::from(other)].into(),
                None => layout::node(thread, call.lock).into(),
            },
            Parameter::Thread => thread.into(),
            Parameter::ThreadCount => threads.into(),
            Parameter::Token => token,
            Parameter::Zero => 0,
        };
        self.instance.begin(entry.function, entry.parameters.iter().map(argument));
    }

    /// Runs to the first pause that the fast-forward does not carry the thread past.
    fn run(&mut self, mut input: Input) -> Pause {
        loop {
            let host = self.instance.parts().1;
            match input {
                Input::Answer(answer) => self.answer(answer),
                Input::FailSpuriously { seen } => {
                    host.registers.failed_spuriously = true;
                    self.answer(seen);
                }
                Input::Call(call) => match host.setup_fault.clone().filter(|_| !host.is_lenient) {
                    None => self.begin(call),
                    Some((site, message)) => {
                        self.instance.stand_at(site);
                        return Pause::Trap(message);
                    }
                },
            }
            let (pause, has_forked) = self.instance.run_past_forks();
            let op = match pause {
                Pause::At(op @ Op::Return { value }) => {
                    self.end_call(value);
                    op
                }
                // The fast-forward was not asked while there were several ways.
                Pause::At(op) if has_forked && op != Op::Diverge => op,
                _ => return pause,
            };
            match self.instance.parts().1.offer(op) {
                Some(next) => input = next,
                None => return pause,
            }
        }
    }

    fn answer(&mut self, bits: u64) {
        let host = self.instance.parts().1;
        let unset = std::mem::take(&mut host.registers.unset_answer);
        let answer = host.accept(Value { bits, unset });
        self.instance.rewind(answer);
    }

    fn end_call(&mut self, result: u64) {
        let (scratch, host) = self.instance.parts();
        host.private.clear_stack(scratch);
        let Registers { acquiring, mut tokens, outer_token, is_lean, .. } = host.registers;
        if let Some(lock) = acquiring {
            tokens[usize::from(lock)] = result;
        }
        host.registers = Registers { tokens, outer_token, is_lean, ..Registers::default() };
    }

    fn current_site(&mut self) -> Site {
        let thread = self.instance.host().thread;
        self.stacks.site(&self.code, self.instance.saved().1, thread)
    }

    fn share(&mut self, span: Span) -> Halt {
        let words: Vec<Address> =
            self.shared_words().into_iter().chain(as_shared_words(span)).collect();
        self.set_shared_words(&words);
        if words.len() > limits::SHARED_STACK_WORDS { Halt::Exhausted } else { Halt::Restart }
    }
}

impl Guest for WasmGuest {
    fn start(&mut self, thread: Thread) -> Result<Local, Halt> {
        let start = self.starts.get(usize::from(thread));
        let start = start.ok_or_else(|| Halt::Fault(format!("thread {thread} was not set up")))?;
        self.locals.intern(Snapshot {
            thread,
            pending: Pending { op: Op::Return { value: 0 }, site: BETWEEN_CALLS },
            registers: Registers { is_lean: self.starts_lean, ..Registers::default() },
            exact: &start.globals,
            private: &start.private,
            defined: &vec![0xff; start.private.len()],
        })
    }

    fn pending(&self, local: Local) -> Pending {
        self.locals.pending(local)
    }

    fn resume(
        &mut self,
        local: Local,
        input: Input,
        fast_forward: &mut FastForward,
    ) -> Result<Local, Halt> {
        let from = self.locals.get(local);
        if matches!(from.pending.op, Op::Trap | Op::Diverge) {
            return Ok(local);
        }
        if self.work() - self.work_at_reset > limits::SCENARIO_WORK {
            return Err(Halt::Exhausted);
        }
        let thread = from.thread;
        let from_site = from.pending.site;
        let (globals, frames) = from.exact.split_at(self.code.global_bytes);
        self.instance.restore(globals, frames);
        let (scratch, host) = self.instance.parts();
        host.private.resume(scratch, thread, from.private, from.defined);
        host.thread = thread;
        host.registers = from.registers;
        host.read_unset = None;
        host.has_drawn = false;
        host.work_at_resume = host.work;
        host.work_at_operation = host.work;

        std::mem::swap(&mut host.fast_forward, fast_forward);
        let pause = self.run(input);
        let (_, host) = self.instance.parts();
        std::mem::swap(&mut host.fast_forward, fast_forward);
        // Copying and comparing a large stack is work too.
        host.work += host.private.length() as u64 / 16;
        self.printed.extend(host.output.as_mut().map(std::mem::take));

        let (op, exact) = match pause {
            _ if host.work > host.most_work => return Err(Halt::Exhausted),
            Pause::Share(span) => return Err(self.share(span)),
            Pause::Refuted(label) | Pause::Fork { label, .. } | Pause::Draw { label, .. } => {
                host.guesses.ban(label);
                self.locals.forget();
                return Err(Halt::Restart);
            }
            Pause::Statistic(span, label) => {
                host.guesses.leave_out(span, label);
                self.locals.forget();
                return Err(Halt::Restart);
            }
            Pause::Trap(message) => (Op::Trap, message.into_bytes()),
            Pause::At(Op::Diverge) | Pause::Tick => (Op::Diverge, Vec::new()),
            Pause::At(op) => (op, <[_; 2]>::from(self.instance.saved()).concat()),
        };
        let pending = Pending { op, site: self.current_site() };
        let (scratch, host) = self.instance.parts();
        // Between calls the stack is all zeros, whatever reads it.
        let known = if from_site == BETWEEN_CALLS {
            host.private.thread_local_size as usize
        } else {
            usize::MAX
        };
        let read = &host.private.part(scratch, scratch::READ)[..host.private.length().min(known)];
        self.locals.learn(
            from_site,
            pending,
            read,
            host.private.part(scratch, scratch::WRITTEN),
        )?;
        let [private, defined] = [scratch::PRIVATE, scratch::DEFINED].map(|place| match op {
            Op::Trap | Op::Diverge => &[],
            _ => host.private.trimmed(scratch, place),
        });
        self.locals.intern(Snapshot {
            thread,
            pending,
            registers: host.registers,
            exact: &exact,
            private,
            defined,
        })
    }

    fn initial_word(&self, address: Address) -> u32 {
        self.instance.host().image.read(Span::word(address)) as u32
    }

    fn initial_block(&self, address: Address) -> u32 {
        self.instance.host().image.block(address)
    }

    fn has_try(&self) -> bool {
        self.code.binding.get(Entry::Try).is_some()
    }

    fn knows_orders(&self) -> bool {
        self.knows_orders
    }

    fn trap_message(&self, local: Local) -> String {
        String::from_utf8_lossy(self.locals.get(local).exact).into_owned()
    }

    fn shared_words(&self) -> Vec<Address> {
        self.instance.host().shared.iter().copied().collect()
    }

    fn set_shared_words(&mut self, words: &[Address]) {
        let (scratch, host) = self.instance.parts();
        host.private.mark(scratch, host.shared.iter().copied(), false);
        host.shared = words.iter().map(|word| word & !3).collect();
        host.private.mark(scratch, host.shared.iter().copied(), true);
        self.locals.forget();
    }

    fn reset(&mut self, merge: bool) {
        self.locals.merge = merge;
        self.locals.forget();
        self.work_at_reset = self.work();
    }

    fn work(&self) -> u64 {
        self.instance.host().work
    }

    fn set_printing(&mut self, on: bool) {
        self.instance.parts().1.output = on.then(String::new);
    }

    fn take_output(&mut self) -> String {
        std::mem::take(&mut self.printed)
    }

    fn detail(&self, local: Local) -> Detail {
        self.locals.get(local).registers.detail
    }

    fn with_unset_answer(&mut self, local: Local, unset: u64) -> Result<Local, Halt> {
        let snapshot = self.locals.get(local);
        let mut image = snapshot.image();
        image.registers.unset_answer = unset;
        self.locals.intern(Snapshot::of(&image, snapshot.thread, snapshot.pending))
    }

    fn fresh_words(&self, local: Local) -> Vec<Address> {
        let Snapshot { thread, registers, .. } = self.locals.get(local);
        let words = self.instance.host().shared.iter().take(registers.fresh.count_ones() as usize);
        words.map(|word| word + (layout::stack_top(thread) - layout::stack_top(0))).collect()
    }

    fn initial_unset(&self, address: Address) -> u32 {
        let host = self.instance.host();
        if host.is_lenient { 0 } else { host.image.value(Span::word(address)).unset as u32 }
    }

    fn uses_chance(&self) -> bool {
        self.code.uses_chance && !self.instance.host().is_lenient
    }

    fn random_values(&self) -> &[u32] {
        &self.code.random_values
    }

    fn set_lenient(&mut self, on: bool) {
        self.instance.parts().1.is_lenient = on;
        self.locals.forget();
    }

    fn leave_out_statistics(&mut self, on: bool) {
        self.starts_lean = on;
    }

    fn heed_yields(&mut self) {
        self.instance.parts().1.heeds_yields = true;
        self.locals.forget();
    }

    fn left_out(&mut self) -> Vec<Pending> {
        let left_out = self.instance.host().guesses.left_out.clone();
        let pending = |(site, op)| {
            self.instance.stand_at(site);
            Pending { op, site: self.current_site() }
        };
        left_out.into_iter().map(pending).collect()
    }

    fn thresholds(&self) -> &[u64] {
        &self.code.thresholds
    }

    fn record(&mut self, on: bool) {
        let (scratch, host) = self.instance.parts();
        host.record(scratch, on);
    }

    fn reach(&self) -> Reach {
        self.instance.host().recordings.reach()
    }

    fn extrapolate(
        &mut self,
        first: Local,
        second: Local,
        periods: u64,
    ) -> Result<Option<Local>, Halt> {
        let [from, to] = [first, second].map(|local| self.locals.get(local));
        let Pending { op, site } = from.pending;
        let op = op.extrapolated(to.pending.op, periods).filter(|_| site == to.pending.site);
        let image = from.image().extrapolated(&to.image(), periods, self.locals.live(site));
        let Some((op, image)) = op.zip(image) else { return Ok(None) };
        self.locals.intern(Snapshot::of(&image, from.thread, Pending { op, site })).map(Some)
    }
}
