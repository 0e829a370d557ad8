//! The one host function, which every site calls. It answers what concerns only the thread, such as
//! its number, and pauses at the rest.
//!
//! What it must remember in the middle of a call is in [`Registers`], which is saved and compared
//! with the thread's state. So two threads that look alike also behave alike.

use std::collections::BTreeSet;
use std::sync::Arc;

use lockgrade_checker::{Address, FastForward, MAX_LOCKS, Op, Order, Span, Thread};
use rustc_hash::FxHashMap;

use super::Code;
use super::image::Image;
use super::private::PrivateMemory;
use crate::rewrite::{Access, Request, scratch};
use crate::{limits, printf};

const WORD: Access = Access { offset: 0, width: 4, atomic: true };

/// Why the code stops.
pub(super) enum Pause {
    At(Op),
    Trap(String),
    /// It has looped for a while with no shared operation.
    Tick,
    /// It has used stack or thread-local words that must now count as shared.
    Share(Span),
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
    pub carrying: Option<u64>,
    /// What acquiring each lock returned, if release wants it.
    pub tokens: [u32; MAX_LOCKS as usize],
    /// The token of the first read, while a reader holds its lock a second time.
    pub outer_token: u32,
}

pub(super) struct Host {
    pub code: Arc<Code>,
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
    pub answer: Option<u64>,
    pub pause: Option<Pause>,
    pub output: Option<String>,
    /// All work before the current period of ticks; and all before this resumption, and before
    /// the last shared operation.
    pub work: u64,
    pub work_at_resume: u64,
    pub work_at_operation: u64,
}

impl Host {
    pub fn new(code: Arc<Code>, threads: u8) -> Self {
        Self {
            code,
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
            pause: None,
            output: None,
            work: 0,
            work_at_resume: 0,
            work_at_operation: 0,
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
        if let Some(answer) = self.answer {
            scratch::set(scratch, scratch::WINDING, 0);
            if !matches!(request, Request::Bulk(_)) {
                self.answer = None;
                return Some(extend(request, answer));
            }
        }
        match self.request(scratch, request, arguments) {
            Ok(answer) => Some(extend(request, answer)),
            Err(pause) => {
                self.pause = Some(pause);
                scratch::set(scratch, scratch::WINDING, 1);
                Some(0)
            }
        }
    }

    /// Moves the ticks that have been counted down into `work`.
    pub fn count_ticks(&mut self, scratch: &mut [u8]) {
        self.work +=
            u64::from(scratch::TICK_PERIOD.wrapping_sub(scratch::get(scratch, scratch::TICKS)));
        scratch::set(scratch, scratch::TICKS, scratch::TICK_PERIOD);
    }

    pub fn is_out_of_fuel(&self) -> bool {
        self.work - self.work_at_operation > limits::LOCAL_WORK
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

    #[inline]
    fn request(
        &mut self,
        scratch: &mut [u8],
        request: Request,
        [a, b, c]: [u64; 3],
    ) -> Result<u64, Pause> {
        let op = match request {
            Request::Load { access, .. } if !access.atomic => {
                return self.load(scratch, locate(a, access)?);
            }
            Request::Store(access) if !access.atomic => {
                return self.store(scratch, locate(a, access)?, b);
            }
            Request::Load { access, .. } => {
                Op::Load { span: locate(a, access)?, order: self.orders().0 }
            }
            Request::Store(access) => {
                let span = locate(a, access)?;
                Op::Store { span, value: b & span.mask(), order: self.orders().0 }
            }
            Request::Update(access, update) => {
                let span = locate(a, access)?;
                Op::Update { span, update, operand: b & span.mask(), order: self.orders().0 }
            }
            Request::CompareExchange(access) => {
                let span = locate(a, access)?;
                let (success, failure, weak) = self.orders();
                Op::CompareExchange {
                    span,
                    expected: b & span.mask(),
                    new: c & span.mask(),
                    success,
                    failure,
                    weak,
                }
            }
            Request::Wait(access) => {
                Op::FutexWait { span: locate(a, access)?, expected: b, timed: c.cast_signed() >= 0 }
            }
            Request::FutexWait => {
                Op::FutexWait { span: locate(a, WORD)?, expected: b & 0xffff_ffff, timed: false }
            }
            Request::Notify(access) => {
                Op::FutexWake { address: locate(a, access)?.address, count: b as u32 }
            }
            Request::Fence => Op::Fence { order: self.orders().0 },
            Request::LoadLinked => Op::LoadLinked { span: locate(a, WORD)? },
            Request::StoreConditional => {
                Op::StoreConditional { span: locate(a, WORD)?, value: b & 0xffff_ffff }
            }
            Request::Yield => Op::Yield,
            Request::Park => Op::Park,
            Request::Unpark => Op::Unpark { thread: a as u32 },
            Request::SetPark => Op::SetPark,
            Request::SetInterrupts(on) => Op::SetInterrupts { on },
            Request::GetInterrupts => Op::GetInterrupts,
            Request::Sleep => Op::Sleep { queue: a as u32, guard: locate(b, WORD)?.address },
            Request::Wakeup { all } => Op::Wakeup { queue: a as u32, all },
            Request::GetPriority => Op::GetPriority { thread: a as u32 },
            Request::SetPriority => Op::SetPriority { thread: a as u32, priority: b as i32 },
            Request::Allocate => Op::Allocate { size: a as u32 },
            Request::Free if a != 0 => Op::Free { address: a as u32 },
            Request::Bulk(bulk) => {
                return self.bulk(scratch, bulk, [a as u32, b as u32, c as u32]).map(|()| 0);
            }
            _ => return self.local_request(scratch, request, a, b),
        };
        self.perform(scratch, op)
    }

    fn local_request(
        &mut self,
        scratch: &mut [u8],
        request: Request,
        a: u64,
        b: u64,
    ) -> Result<u64, Pause> {
        match request {
            Request::ThreadId => return Ok(self.thread.into()),
            Request::ThreadCount => return Ok(self.threads.into()),
            Request::MemoryGrow if a != 0 => {
                return Err(Pause::Trap(
                    "memory.grow: a lock's memory is fixed; use static storage or malloc".into(),
                ));
            }
            Request::MemorySize | Request::MemoryGrow => {
                return Ok((self.code.module_layout.memory_bytes >> 16).into());
            }
            Request::DropSegment(segment) if self.in_setup => _ = self.dropped.insert(segment),
            Request::Spurious => {
                return Ok(std::mem::take(&mut self.registers.failed_spuriously).into());
            }
            Request::Order => self.registers.orders = Some(a as u16),
            Request::Print
                if self.output.as_ref().is_some_and(|text| text.len() < limits::PRINTED_BYTES) =>
            {
                let text =
                    printf::format(&mut |address| self.peek(scratch, address), a as u32, b as u32);
                self.output.get_or_insert_default().push_str(&text);
            }
            Request::Fail => {
                let bytes = (a as u32..=u32::MAX)
                    .map_while(|address| self.peek(scratch, address).filter(|&byte| byte != 0));
                let bytes: Vec<u8> = bytes.take(limits::PRINTED_BYTES).collect();
                let message = String::from_utf8_lossy(&bytes).into_owned();
                return Err(Pause::Trap(if message.is_empty() {
                    "the code aborted".into()
                } else {
                    message
                }));
            }
            Request::Unreachable => {
                return Err(Pause::Trap("the code trapped (unreachable, abort or panic)".into()));
            }
            Request::Tick => {
                let quiet_for_long = self.work > self.work_at_operation;
                self.count_ticks(scratch);
                if quiet_for_long {
                    return Err(Pause::Tick);
                }
            }
            _ => {}
        }
        Ok(0)
    }

    /// (on success, on failure, weak), from the `__ATOMIC_*` numbers that our headers pass.
    fn orders(&mut self) -> (Order, Order, bool) {
        let order = |number: u16| match number & 15 {
            0 => Order::Relaxed,
            1 | 2 => Order::Acquire,
            3 => Order::Release,
            4 => Order::AcqRel,
            _ => Order::SeqCst,
        };
        let bits = self.registers.orders.take().unwrap_or(0x55);
        (order(bits), order(bits >> 4), bits >> 8 != 0)
    }
}

#[inline]
fn locate(base: u64, access: Access) -> Result<Span, Pause> {
    match (base as u32).checked_add(access.offset) {
        None => Err(Pause::Trap("a wild pointer: the address is beyond the end of memory".into())),
        Some(address) if access.atomic && !address.is_multiple_of(access.width.into()) => {
            Err(Pause::Trap(format!(
                "an atomic access at {address:#x}, which is not aligned to its size"
            )))
        }
        Some(address) => Ok(Span { address, width: access.width }),
    }
}

#[inline]
fn extend(request: Request, answer: u64) -> u64 {
    let Request::Load { access, signed: true } = request else { return answer };
    let unused = 64 - 8 * u32::from(access.width);
    ((answer << unused).cast_signed() >> unused).cast_unsigned()
}
