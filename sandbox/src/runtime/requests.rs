//! Turns a request into an operation for the checker, or answers it on the spot.

use lockgrade_checker::layout::stack_top;
use lockgrade_checker::{Address, FutexKey, FutexRefusal, Op, Order, Span};

use super::host::{Host, Pause};
use super::recording::Fact;
use super::value::Value;
use crate::rewrite::{Access, Decision, Request};
use crate::{limits, printf};

/// In an announcement of orders: the compare-exchange is weak; it was written in C++.
const WEAK: u16 = 1 << 8;
const CPP: u16 = 1 << 9;
/// Linux's `FUTEX_PRIVATE_FLAG`, and its operations that take a bitset.
const FUTEX_PRIVATE: u64 = 128;
const WITH_BITSET: [u64; 2] = [9, 10];

impl Host {
    #[inline]
    pub fn request(
        &mut self,
        scratch: &mut [u8],
        request: Request,
        arguments: [Value; 3],
    ) -> Result<Value, Pause> {
        let [first, second, third] = arguments;
        match request {
            Request::Compute { arithmetic, counts } => {
                Ok(self.compute(arithmetic, counts, arguments))
            }
            Request::Branch { stays_if } => self.branch(first, stays_if).map(Value::from),
            Request::Decide(decision) => {
                if decision != Decision::Global {
                    self.note(Fact::Fixed, [first.bits, 0, 0]);
                }
                self.decide(first, decision).map(Value::from)
            }
            Request::Bulk(bulk) => self.bulk(scratch, bulk, arguments).map(|()| Value::default()),
            Request::Print => {
                self.print(scratch, first.bits as Address, second.bits as Address);
                Ok(Value::default())
            }
            Request::Order => {
                self.registers.orders = Some(first.bits as u16);
                Ok(Value::default())
            }
            Request::NewFrame => {
                self.begin_frame(scratch, first.bits as Address);
                Ok(Value::default())
            }
            _ if request.accesses_memory() => {
                self.memory_request(scratch, request, first, [second, third])
            }
            _ => {
                let decision = if request == Request::OutOfBounds {
                    Decision::Address
                } else {
                    Decision::Argument
                };
                let arguments = [self.decide(first, decision)?, self.decide(second, decision)?];
                self.call(scratch, request, arguments)
            }
        }
    }

    fn memory_request(
        &mut self,
        scratch: &mut [u8],
        request: Request,
        address: Value,
        mut operands: [Value; 2],
    ) -> Result<Value, Pause> {
        let access = request.access().unwrap_or(Access::WORD);
        let span = locate(self.decide(address, Decision::Address)?, access)?;
        match request {
            Request::Load { .. } if !access.atomic => return self.load(scratch, span),
            Request::Store(_) if !access.atomic => return self.store(scratch, span, operands[0]),
            // Of a timeout, it only matters that there is one.
            Request::Wait(_) => operands[1].unset = 0,
            _ => {}
        }
        let timed = operands[1].bits.cast_signed() >= 0;
        let operands = operands.map(|operand| operand.masked(span.mask()));
        let [value, new] = operands.map(|operand| operand.bits);
        let op = match request {
            Request::Load { .. } => Op::Load { span, order: self.orders().0 },
            Request::Store(_) => Op::Store { span, value, order: self.orders().0 },
            Request::Update(_, update) => {
                Op::Update { span, update, operand: value, order: self.orders().0 }
            }
            Request::CompareExchange(_) => {
                let (success, failure, weak) = self.orders();
                Op::CompareExchange { span, expected: value, new, success, failure, weak }
            }
            Request::Wait(_) => Op::FutexWait { span, expected: value, timed },
            Request::FutexWait => Op::FutexWait { span, expected: value, timed: false },
            Request::LoadLinked(_) => Op::LoadLinked { span },
            Request::StoreConditional(_) => Op::StoreConditional { span, value },
            _ => {
                let count = self.decide(operands[0], Decision::Argument)? as u32;
                return self.perform(scratch, Op::FutexWake { address: span.address, count });
            }
        };
        self.access(scratch, span, op, operands)
    }

    fn call(
        &mut self,
        scratch: &mut [u8],
        request: Request,
        [a, b]: [u64; 2],
    ) -> Result<Value, Pause> {
        let op = match request {
            Request::Fence => Op::Fence { order: self.orders().0 },
            Request::Yield if self.is_forked && !self.heeds_yields => {
                self.guesses.left_out.insert(self.site, Op::Yield);
                return Ok(Value::default());
            }
            Request::Yield => Op::Yield,
            Request::Park => Op::Park,
            Request::Unpark => {
                Op::Unpark { thread: (a as u32).wrapping_sub(self.conventions.first_id) }
            }
            Request::SetPark => Op::SetPark,
            Request::SetInterrupts(on) => Op::SetInterrupts { on },
            Request::GetInterrupts => Op::GetInterrupts,
            Request::Sleep => {
                Op::Sleep { queue: a as u32, guard: locate(b, Access::WORD)?.address }
            }
            Request::Wakeup { all } => Op::Wakeup { queue: a as u32, all },
            Request::GetPriority => Op::GetPriority { thread: a as u32 },
            Request::SetPriority => Op::SetPriority { thread: a as u32, priority: b as i32 },
            Request::Allocate { zeroed } => {
                self.registers.detail.unset = u64::from(!zeroed && !self.is_lenient);
                Op::Allocate { size: u32::try_from(a).unwrap_or(u32::MAX) }
            }
            Request::Free if a != 0 => Op::Free { address: a as u32 },
            Request::Random | Request::Clock => {
                let op = if request == Request::Clock { Op::Clock } else { Op::Random };
                return self.draw(op)?.map_or_else(|| self.perform(scratch, op), Ok);
            }
            _ => {
                self.note(Fact::Fixed, [a, b, 0]);
                return self.local_request(scratch, request, a, b).map(Value::from);
            }
        };
        match op.span() {
            Some(span) => self.access(scratch, span, op, Default::default()),
            None => self.perform(scratch, op),
        }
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
            Request::FutexBitset if !self.is_lenient => {
                self.registers.detail.futex.bitset = a as u32
            }
            Request::FutexOperation if !self.is_lenient => {
                let key = &mut self.registers.detail.futex;
                let bitset = if WITH_BITSET.contains(&(a & 127)) { key.bitset } else { u32::MAX };
                *key = FutexKey { private: Some(a & FUTEX_PRIVATE != 0), bitset };
                if bitset == 0 {
                    self.refuse(FutexRefusal::EmptyBitset);
                    return Ok(1);
                }
            }
            Request::FutexTimeout if !self.is_lenient => {
                let is_absolute = WITH_BITSET.contains(&b);
                if let Some(refusal) = self.judge_timeout(scratch, a as Address, is_absolute)? {
                    self.refuse(refusal);
                    return Ok(if refusal == FutexRefusal::InvalidTimeout { 1 } else { 2 });
                }
            }
            Request::OutOfBounds => {
                let message = self.out_of_bounds(scratch, a as Address, b as u32);
                self.stop(message)?;
            }
            Request::TrySucceeded => {
                let success = self.conventions.try_success.get_or_insert(a as u32);
                return Ok((*success == a as u32).into());
            }
            Request::Fail { formatted } => {
                let message = match formatted {
                    true => self.format(scratch, a as Address, b as Address).trim_end().into(),
                    false => self.text(scratch, a as Address),
                };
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

    /// The futex call that was being prepared will not be made.
    fn refuse(&mut self, refusal: FutexRefusal) {
        self.registers.detail.futex = FutexKey::default();
        self.registers.detail.refused = Some(refusal);
    }

    fn print(&mut self, scratch: &mut [u8], format: Address, arguments: Address) {
        if self.output.as_ref().is_some_and(|text| text.len() < limits::PRINTED_BYTES) {
            let text = self.format(scratch, format, arguments);
            self.output.get_or_insert_default().push_str(&text);
        }
    }

    fn format(&mut self, scratch: &mut [u8], format: Address, arguments: Address) -> String {
        let pointer_bytes = self.code.module_layout.pointer_bytes;
        printf::format(&mut |address| self.peek(scratch, address), format, arguments, pointer_bytes)
    }

    fn text(&mut self, scratch: &mut [u8], start: Address) -> String {
        let bytes = (start..=u32::MAX)
            .map_while(|address| self.peek(scratch, address).filter(|&byte| byte != 0));
        String::from_utf8_lossy(&bytes.take(limits::PRINTED_BYTES).collect::<Vec<u8>>())
            .into_owned()
    }

    /// `data` is clang's: a place in the source, and descriptions of the array's type and the index's.
    fn out_of_bounds(&mut self, scratch: &mut [u8], data: Address, index: u32) -> String {
        let word = |address: Address, offset: u32| {
            self.image.read(Span::word(address.wrapping_add(offset) & !3)) as u32
        };
        let pointer = self.code.module_layout.pointer_bytes;
        let array = word(data, pointer + 8).wrapping_add(4);
        let index_type = word(word(data, 2 * pointer + 8), 0) >> 16;
        let index = match (index_type >> 1, index_type & 1 != 0) {
            // An index that is wider than a pointer is passed by its address.
            (log_bits, _) if log_bits > (8 * pointer).ilog2() => "an index".into(),
            (_, true) => format!("index {}", index.cast_signed()),
            (_, false) => format!("index {index}"),
        };
        let ty = self.text(scratch, array);
        format!("{index} is outside an array of type `{}`", ty.split('\'').nth(1).unwrap_or(&ty))
    }

    /// Whatever lies below the stack pointer has no value.
    fn begin_frame(&mut self, scratch: &mut [u8], stack_pointer: Address) {
        if self.is_lenient {
            return;
        }
        self.private.forget_below(scratch, stack_pointer);
        let limit = stack_pointer.wrapping_sub(stack_top(self.thread) - stack_top(0));
        let below = self.shared.range(..limit).count().min(64) as u32;
        self.registers.fresh |= u64::MAX.checked_shr(64 - below).unwrap_or(0);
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
        let failure = order(bits >> 4);
        // C++ lets the order on failure be the stronger, and compilers then raise the other.
        let success = match (order(bits), failure) {
            (_, Order::SeqCst) | (Order::Relaxed, Order::Acquire) if bits & CPP != 0 => failure,
            (success, _) => success,
        };
        (success, failure, bits & WEAK != 0)
    }
}

#[inline]
fn locate(base: u64, access: Access) -> Result<Span, Pause> {
    match u32::try_from(base).ok().and_then(|base| base.checked_add(access.offset)) {
        None => Err(Pause::Trap("a wild pointer: the address is beyond the end of memory".into())),
        Some(address) if access.atomic && !address.is_multiple_of(access.width.into()) => {
            Err(Pause::Trap(format!(
                "an atomic access at {address:#x}, which is not aligned to its size"
            )))
        }
        Some(address) => Ok(Span { address, width: access.width }),
    }
}
