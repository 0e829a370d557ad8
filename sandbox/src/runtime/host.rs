//! The one host function, which every site calls. It answers what concerns only the thread, such as
//! its number, and pauses at the rest.
//!
//! What it must remember in the middle of a call is in [`Registers`], which is saved and compared
//! with the thread's state. So two threads that look alike also behave alike.

use std::collections::BTreeSet;
use std::sync::Arc;

use lockgrade_checker::{Address, Detail, FastForward, MAX_LOCKS, Op, Span, Thread};
use rustc_hash::FxHashMap;

use super::Code;
use super::conventions::Conventions;
use super::guesses::Guesses;
use super::image::Image;
use super::private::PrivateMemory;
use super::recording::Recordings;
use super::value::{Label, Value};
use crate::limits;
use crate::rewrite::{Decision, Request, scratch};

/// Why the code stops.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Pause {
    At(Op),
    Trap(String),
    /// It has looped for a while with no shared operation.
    Tick,
    /// It has used stack or thread-local words that must now count as shared.
    Share(Span),
    /// It branches on a value that was left out.
    Fork {
        label: Label,
        stays_if: Option<bool>,
    },
    /// It draws its first random number or time since an operation or a fork, and will not get one.
    Draw {
        op: Op,
        label: Label,
    },
    /// A value that was left out decides something.
    Refuted(Label),
    /// A shared variable should be left out too.
    Statistic(Span, Label),
}

/// The part of a thread's state that the host keeps.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Registers {
    /// A position in [`Code::roots`].
    pub root: u8,
    /// The lock that the call is to acquire.
    pub acquiring: Option<u8>,
    /// The memory orders announced for the next atomic.
    pub orders: Option<u16>,
    /// The last weak compare-exchange failed, though it saw the value that it expected.
    pub failed_spuriously: bool,
    /// How far a bulk operation has come, and the value that it has read but not yet stored.
    pub copied: u32,
    pub carrying: Option<Value>,
    /// What acquiring each lock returned, if release wants it.
    pub tokens: [u64; MAX_LOCKS as usize],
    /// The token of the first read, while a reader holds its lock a second time.
    pub outer_token: u64,
    /// The call is a try, so what it returns decides something.
    pub is_trying: bool,
    /// The thread leaves out statistics.
    pub is_lean: bool,
    /// The pending load only stands for an access to a statistic on the heap, with this label.
    pub stands_in: Option<Label>,
    pub detail: Detail,
    /// The bits of the coming answer that have no value.
    pub unset_answer: u64,
    /// The shared words in frames that began since the last operation, as bits by their position.
    pub fresh: u64,
}

pub(super) struct Host {
    pub code: Arc<Code>,
    pub conventions: Conventions,
    pub threads: u8,
    pub thread: Thread,
    pub in_setup: bool,
    pub image: Image,
    pub private: PrivateMemory,
    pub registers: Registers,
    /// Shared stack and thread-local words, at thread 0's addresses.
    pub shared: BTreeSet<Address>,
    /// Where set-up has copied each data segment, and those that it has dropped.
    pub placed: FxHashMap<u32, Address>,
    pub dropped: BTreeSet<u32>,
    pub fast_forward: FastForward,
    /// For the operation that is being rewound into.
    pub answer: Option<Value>,
    /// Of the request that is being served.
    pub site: u32,
    /// See [`lockgrade_checker::Guest::set_lenient`].
    pub is_lenient: bool,
    /// Undefined behaviour in set-up: where, and what.
    pub setup_fault: Option<(u32, String)>,
    /// The first variable of its own that the thread has read, since it was resumed, without a value.
    pub read_unset: Option<Span>,
    pub guesses: Guesses,
    /// Both sides of a branch are being tried.
    pub is_forked: bool,
    pub has_drawn: bool,
    /// A yield is an operation even between the forks of a statistic.
    pub heeds_yields: bool,
    /// While a loop that waits for chance or time is tried with real values: how many it has had.
    pub trial_draws: Option<u64>,
    pub recordings: Recordings,
    pub pause: Option<Pause>,
    pub output: Option<String>,
    /// All work before the current period of ticks; and all before this resumption, and before
    /// the last shared operation.
    pub work: u64,
    pub work_at_resume: u64,
    pub work_at_operation: u64,
    /// The work past which the guest is exhausted, even in the middle of a loop.
    pub most_work: u64,
}

impl Host {
    pub fn new(code: Arc<Code>, conventions: Conventions, threads: u8) -> Self {
        Self {
            heeds_yields: code.masks_interrupts,
            code,
            conventions,
            threads,
            thread: 0,
            in_setup: true,
            image: Image::default(),
            private: PrivateMemory::default(),
            registers: Registers::default(),
            shared: BTreeSet::new(),
            placed: FxHashMap::default(),
            dropped: BTreeSet::new(),
            fast_forward: FastForward::default(),
            answer: None,
            site: 0,
            is_lenient: false,
            setup_fault: None,
            read_unset: None,
            guesses: Guesses::default(),
            is_forked: false,
            has_drawn: false,
            trial_draws: None,
            recordings: Recordings::default(),
            pause: None,
            output: None,
            work: 0,
            work_at_resume: 0,
            work_at_operation: 0,
            most_work: u64::MAX,
        }
    }

    /// `None` aborts the call, with the reason in `pause`.
    #[inline]
    pub fn serve(&mut self, scratch: &mut [u8], site: u32, arguments: [u64; 3]) -> Option<u64> {
        let request = self.code.sites[site as usize].request;
        if request == Request::Prologue {
            scratch::set(scratch, scratch::SITE, site);
            return self.prologue(scratch);
        }
        self.site = site;
        let arguments = [0, 1, 2].map(|position| {
            let place = scratch::SHADOWS + 8 * position;
            let unset = scratch::get_wide(scratch, place);
            scratch::set_wide(scratch, place, 0);
            let value = Value { bits: arguments[position as usize], unset };
            // A trial follows one way, so no value in it is missing.
            if self.trial_draws.is_some() && value.label().is_some() { 0.into() } else { value }
        });
        if self.answer.is_some() {
            scratch::set(scratch, scratch::WINDING, 0);
        }
        let answer = self.answer.take_if(|_| !matches!(request, Request::Bulk(_)));
        let answer = match answer.map_or_else(|| self.request(scratch, request, arguments), Ok) {
            Ok(answer) => match request {
                Request::Load { access, signed: true } => {
                    answer.sign_extended(8 * u32::from(access.width))
                }
                _ => answer,
            },
            Err(pause) => {
                self.pause = Some(pause);
                scratch::set(scratch, scratch::WINDING, 1);
                Value::default()
            }
        };
        scratch::set_wide(scratch, scratch::ANSWER_SHADOW, answer.unset);
        Some(answer.bits)
    }

    /// Takes in the answer to the pending operation, which is then over.
    pub fn accept(&mut self, answer: Value) -> Value {
        self.registers.detail = Detail::default();
        self.registers.fresh = 0;
        self.registers.stands_in.take().map_or(answer, Value::left_out)
    }

    /// The pause at the end of a call that has returned `bits`.
    pub fn returned(&mut self, scratch: &[u8], bits: u64) -> Pause {
        let result = Value { bits, unset: scratch::get(scratch, scratch::PASSED_SHADOWS).into() };
        let Registers { is_trying, acquiring, is_lean, .. } = self.registers;
        let value = match result.label() {
            _ if is_trying => self.decide(result, Decision::Result),
            _ if acquiring.is_none() && is_lean => Ok(0),
            Some(label) => Err(Pause::Refuted(label)),
            None => Ok(bits),
        };
        value.map_or_else(|pause| pause, |value| Pause::At(Op::Return { value }))
    }

    /// Moves the ticks that have been counted down into `work`.
    pub fn count_ticks(&mut self, scratch: &mut [u8]) {
        self.work +=
            u64::from(scratch::TICK_PERIOD.wrapping_sub(scratch::get(scratch, scratch::TICKS)));
        scratch::set(scratch, scratch::TICKS, scratch::TICK_PERIOD);
    }

    pub fn is_out_of_fuel(&self) -> bool {
        self.work - self.work_at_operation > limits::LOCAL_WORK || self.work > self.most_work
    }

    fn prologue(&mut self, scratch: &mut [u8]) -> Option<u64> {
        self.count_ticks(scratch);
        if scratch::get(scratch, scratch::DEPTH) > limits::CALL_DEPTH {
            let message =
                format!("stack overflow: calls are nested more than {} deep", limits::CALL_DEPTH);
            self.pause = Some(Pause::Trap(message));
        } else if self.is_out_of_fuel() {
            self.pause = Some(Pause::At(Op::Diverge));
        }
        self.pause.is_none().then_some(0)
    }
}
