//! The checker's view of a wasm lock: numbered thread states, and the step from one to the next.
//!
//! A step loads a stored state into the one instance, runs it to its next pause, and stores the
//! result. Nothing else carries over from step to step, so the checker may ask for steps in any
//! order and remember the answers.

use std::sync::Arc;

use lockgrade_checker::{
    Address, Call, Entry, FastForward, Guest, Halt, Input, Local, Op, Pending, Scenario, Site,
    Span, Thread, layout,
};
use rustc_hash::FxHashMap;

use super::access::as_shared_words;
use super::host::{Pause, Registers};
use super::instance::Instance;
use super::locals::{Locals, Snapshot};
use super::setup::{Prepared, ThreadStart, prepare};
use super::{Code, Frame};
use crate::entry::Parameter;
use crate::rewrite::scratch;
use crate::{Error, limits};

/// The site of a thread that is in no call.
const BETWEEN_CALLS: Site = Site(0);

/// A call stack, as it was first seen.
#[derive(Default)]
struct Stack {
    /// Innermost first.
    sites: Vec<u32>,
    frames: Vec<u8>,
    thread: Thread,
}

pub struct WasmGuest {
    code: Arc<Code>,
    instance: Instance,
    locks: Vec<Address>,
    starts: Vec<ThreadStart>,
    locals: Locals,
    /// By [`Site`].
    stacks: Vec<Stack>,
    stack_numbers: FxHashMap<Vec<u32>, Site>,
    knows_orders: bool,
    work_at_reset: u64,
    printed: String,
}

impl WasmGuest {
    pub(super) fn new(code: Arc<Code>, scenario: &Scenario) -> Result<Self, Error> {
        let Prepared { instance, locks, starts } = prepare(&code, scenario)?;
        let mut guest = Self {
            knows_orders: code.knows_orders && !scenario.optimized,
            code,
            instance,
            locks,
            starts,
            locals: Locals::default(),
            stacks: vec![Stack::default()],
            stack_numbers: FxHashMap::from_iter([(Vec::new(), BETWEEN_CALLS)]),
            work_at_reset: 0,
            printed: String::new(),
        };
        guest.reset(true);
        Ok(guest)
    }

    /// Innermost first. Sites stay valid for the guest's whole life.
    pub fn frames(&self, site: Site) -> Vec<Frame> {
        let sites =
            self.stacks[site.0 as usize].sites.iter().map(|&site| &self.code.sites[site as usize]);
        sites.map(|site| Frame { function: site.function, offset: site.offset }).collect()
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
        let stack = &self.stacks[site.0 as usize];
        let mut sites = stack.sites.iter().map(|&site| &self.code.sites[site as usize]);
        let start: u32 = sites.by_ref().take(frame).map(|site| site.frame_size).sum();
        let &(_, offset) = sites.next()?.saved.iter().find(|(register, _)| *register == local)?;
        let pointer = scratch::get(&stack.frames, start + offset);
        let depth = layout::stack_top(stack.thread)
            .checked_sub(pointer)
            .filter(|&depth| depth <= layout::STACK_SIZE)?;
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
        let argument = |parameter: &Parameter| match parameter {
            Parameter::Lock => self.locks[lock],
            Parameter::Node => call
                .other
                .map_or(layout::node(thread, call.lock), |other| self.locks[usize::from(other)]),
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
            match input {
                Input::Answer(answer) => self.instance.rewind(answer),
                Input::FailSpuriously { seen } => {
                    self.instance.parts().1.registers.failed_spuriously = true;
                    self.instance.rewind(seen);
                }
                Input::Call(call) => self.begin(call),
            }
            let pause = self.instance.run();
            let Pause::At(op @ Op::Return { value }) = pause else { return pause };
            let (scratch, host) = self.instance.parts();
            host.private.clear_stack(scratch);
            let Registers { acquiring, mut tokens, outer_token, .. } = host.registers;
            if let Some(lock) = acquiring {
                tokens[usize::from(lock)] = value as u32;
            }
            host.registers = Registers { tokens, outer_token, ..Registers::default() };
            match host.fast_forward.answer(op, host.work - host.work_at_resume) {
                Some(next) => input = next,
                None => return pause,
            }
        }
    }

    fn current_site(&mut self) -> Site {
        let thread = self.instance.host().thread;
        let frames = self.instance.saved().1;
        *self.stack_numbers.entry(self.code.sites_of(frames)).or_insert_with_key(|sites| {
            self.stacks.push(Stack { sites: sites.clone(), frames: frames.to_vec(), thread });
            Site(self.stacks.len() as u32 - 1)
        })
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
            registers: Registers::default(),
            exact: &start.globals,
            private: &start.private,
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
        host.private.resume(scratch, thread, from.private);
        host.thread = thread;
        host.registers = from.registers;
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
            Pause::Share(span) => return Err(self.share(span)),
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
        let private =
            if matches!(op, Op::Trap | Op::Diverge) { &[] } else { host.private.trimmed(scratch) };
        self.locals.intern(Snapshot {
            thread,
            pending,
            registers: host.registers,
            exact: &exact,
            private,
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
}
