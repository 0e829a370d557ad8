//! Decides where an operation goes: to the thread's own memory, to set-up's image, to the
//! fast-forward, to the checker, or into a trap.
//!
//! An access that no other thread can observe need not be a step. Stacks and thread-locals are
//! taken to be such memory until another thread, or an atomic, touches a word of them. That word is
//! then shared for good and the search starts again, so the guess never hides an interleaving.

use lockgrade_checker::layout::{self, Region};
use lockgrade_checker::{Address, Input, Op, Order, Span};

use super::host::{Host, Pause};
use super::recording::Fact;
use super::value::Value;
use crate::rewrite::Decision;

const NULL_PAGE: Address = 1024;

impl Host {
    /// A byte of text for a message: the thread's own, or as set-up left it.
    pub fn peek(&mut self, scratch: &mut [u8], address: Address) -> Option<u8> {
        let span = Span { address, width: 1 };
        if self.private.contains(span) {
            return Some(self.private.load(scratch, span).bits as u8);
        }
        self.fault(span).is_none().then(|| self.image.byte(address))
    }

    pub fn load(&mut self, scratch: &mut [u8], span: Span) -> Result<Value, Pause> {
        if !self.private.owns(scratch, span) {
            return self.access(
                scratch,
                span,
                Op::Load { span, order: Order::Plain },
                Default::default(),
            );
        }
        let value = self.private.load(scratch, span);
        self.note_own_access(scratch, span, value);
        if value.unset == 0 {
            return Ok(value);
        } else if !self.code.as_typed || self.is_lenient {
            return Ok(value.zeroed());
        } else if value.label().is_none() {
            self.read_unset.get_or_insert(span);
        }
        Ok(value)
    }

    pub fn store(&mut self, scratch: &mut [u8], span: Span, value: Value) -> Result<Value, Pause> {
        let value = value.masked(span.mask());
        if !self.private.owns(scratch, span) {
            let op = Op::Store { span, value: value.bits, order: Order::Plain };
            return self.access(scratch, span, op, [value, Value::default()]);
        }
        self.private.store(scratch, span, value);
        self.note_own_access(scratch, span, value);
        Ok(Value::default())
    }

    fn note_own_access(&mut self, scratch: &[u8], span: Span, value: Value) {
        if self.is_recording() {
            let word = self.private.word(scratch, span.address & !3);
            self.note(
                Fact::Accessed { width: span.width },
                [span.address.into(), value.bits, word],
            );
        }
    }

    /// An operation on memory that is not the thread's own, with the values that went into it.
    pub fn access(
        &mut self,
        scratch: &mut [u8],
        span: Span,
        op: Op,
        operands: [Value; 2],
    ) -> Result<Value, Pause> {
        if let Some(answer) = self.answer.take() {
            return Ok(answer);
        }
        if let Some(message) = self.fault(span) {
            return Err(Pause::Trap(message));
        }
        let region = layout::region(span.address);
        let in_thread = matches!(region, Region::Stack { .. } | Region::ThreadLocal { .. });
        if self.in_setup {
            return self.perform_in_setup(scratch, span, op, operands[0].unset);
        } else if in_thread && !as_shared_words(span).all(|word| self.shared.contains(&word)) {
            return Err(Pause::Share(span));
        } else if self.image.is_constant(span.address) {
            self.note(Fact::Fixed, [span.address.into(), 0, 0]);
            let constant = matches!(op, Op::Load { .. }).then(|| self.image.read(span).into());
            return constant.ok_or_else(|| Pause::Trap("a write to constant data".into()));
        }
        if self.registers.is_lean
            && let Some(answer) = self.skip_statistic(span, op, operands)?
        {
            self.note(Fact::Fixed, [span.address.into(), 0, 0]);
            // A block of threads' own may have been freed, which only the checker knows.
            if !matches!(region, Region::Heap { arena, .. } if arena != layout::SETUP_ARENA)
                && self.image.fits(span)
            {
                return Ok(answer);
            }
            self.registers.stands_in = answer.label();
            return self.perform(scratch, Op::Load { span, order: Order::Plain });
        }
        for operand in operands {
            match op {
                Op::Store { .. } => self.registers.detail.unset |= operand.unset,
                // To wait for a byte is to wait on the word around it.
                Op::FutexWait { .. }
                    if operand.label().is_none() && operand.unset != span.mask() => {}
                _ => _ = self.decide(operand, Decision::Atomic)?,
            }
        }
        self.perform(scratch, op)
    }

    pub fn perform(&mut self, scratch: &mut [u8], op: Op) -> Result<Value, Pause> {
        if self.in_setup {
            let answer =
                self.image.perform(op, self.registers.detail.unset).map_err(Pause::Trap)?;
            return Ok(self.accept(answer));
        }
        self.count_ticks(scratch);
        self.work_at_operation = self.work;
        self.has_drawn = false;
        match self.offer(op) {
            Some(Input::Answer(answer)) => Ok(self.accept(answer.into())),
            _ => Err(Pause::At(op)),
        }
    }

    /// What the fast-forward answers. It is not told of unset memory, so it is not asked about any.
    pub fn offer(&mut self, op: Op) -> Option<Input> {
        if self.registers.detail.unset != 0 || self.registers.fresh != 0 {
            return None;
        }
        self.fast_forward.answer(op, self.work - self.work_at_resume)
    }

    /// An atomic on set-up's own stack must see the plain stores there, and they it.
    fn perform_in_setup(
        &mut self,
        scratch: &mut [u8],
        span: Span,
        op: Op,
        unset: u64,
    ) -> Result<Value, Pause> {
        let own = self.private.contains(span);
        if own {
            self.image.write(span, self.private.load(scratch, span).bits.into());
        }
        let answer = self.image.perform(op, unset).map_err(Pause::Trap)?;
        if own {
            self.private.store(scratch, span, self.image.value(span));
            self.image.write(span, Value::default());
        }
        Ok(self.accept(answer))
    }

    /// Why an access would crash, if it would. The checker watches the heap.
    pub fn fault(&self, span: Span) -> Option<String> {
        let address = span.address;
        let module_layout = &self.code.module_layout;
        let valid = |address| match layout::region(address) {
            Region::Module => {
                address < module_layout.memory_bytes
                    && (address >= NULL_PAGE || !module_layout.has_null_page)
            }
            Region::Stack { thread } => thread < self.threads,
            Region::ThreadLocal { thread, offset } => {
                thread < self.threads && (self.in_setup || offset < self.private.thread_local_size)
            }
            Region::Lock { .. } | Region::Node { .. } | Region::Heap { .. } => true,
            Region::StackOverflow | Region::Unmapped => false,
        };
        if valid(address) && valid(address.saturating_add(u32::from(span.width) - 1)) {
            return None;
        }
        Some(match layout::region(address) {
            Region::StackOverflow => {
                format!("stack overflow: a thread's stack is {} KiB", layout::STACK_SIZE >> 10)
            }
            _ if address < NULL_PAGE && module_layout.has_null_page => {
                "a null pointer was followed".into()
            }
            _ => format!("a wild pointer: nothing lives at address {address:#x}"),
        })
    }
}

/// The words of a span in some thread's own memory, at thread 0's addresses. Threads run the same
/// code, so what one shares, all do.
pub(super) fn as_shared_words(span: Span) -> impl Iterator<Item = Address> {
    let owner = match layout::region(span.address) {
        Region::Stack { thread } | Region::ThreadLocal { thread, .. } => thread,
        _ => 0,
    };
    let start = span.address - (layout::stack_top(owner) - layout::stack_top(0));
    (start & !3..start + u32::from(span.width)).step_by(4)
}
