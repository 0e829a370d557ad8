//! Decides where an operation goes: to the thread's own memory, to set-up's image, to the
//! fast-forward, to the checker, or into a trap.
//!
//! An access that no other thread can observe need not be a step. Stacks and thread-locals are
//! taken to be such memory until another thread, or an atomic, touches a word of them. That word is
//! then shared for good and the search starts again, so the guess never hides an interleaving.

use lockgrade_checker::layout::{self, Region};
use lockgrade_checker::{Address, Input, Op, Order, Span};

use super::host::{Host, Pause};

const NULL_PAGE: Address = 1024;

impl Host {
    /// A byte of text for a message: the thread's own, or as set-up left it.
    pub fn peek(&mut self, scratch: &mut [u8], address: Address) -> Option<u8> {
        let span = Span { address, width: 1 };
        if self.private.contains(span) {
            return Some(self.private.load(scratch, span) as u8);
        }
        self.fault(span).is_none().then(|| self.image.byte(address))
    }

    pub fn load(&mut self, scratch: &mut [u8], span: Span) -> Result<u64, Pause> {
        if self.private.owns(scratch, span) {
            return Ok(self.private.load(scratch, span));
        }
        self.perform(scratch, Op::Load { span, order: Order::Plain })
    }

    pub fn store(&mut self, scratch: &mut [u8], span: Span, value: u64) -> Result<u64, Pause> {
        if self.private.owns(scratch, span) {
            self.private.store(scratch, span, value);
            return Ok(0);
        }
        self.perform(scratch, Op::Store { span, value: value & span.mask(), order: Order::Plain })
    }

    pub fn perform(&mut self, scratch: &mut [u8], op: Op) -> Result<u64, Pause> {
        if let Some(answer) = self.answer.take() {
            return Ok(answer);
        }
        if let Some(span) = op.span() {
            if let Some(message) = self.fault(span) {
                return Err(Pause::Trap(message));
            }
            let in_thread = matches!(
                layout::region(span.address),
                Region::Stack { .. } | Region::ThreadLocal { .. }
            );
            if self.in_setup {
                return self.perform_in_setup(scratch, span, op);
            } else if in_thread && !as_shared_words(span).all(|word| self.shared.contains(&word)) {
                return Err(Pause::Share(span));
            } else if self.image.is_constant(span.address) {
                let constant = matches!(op, Op::Load { .. }).then(|| self.image.read(span));
                return constant.ok_or_else(|| Pause::Trap("a write to constant data".into()));
            }
        } else if self.in_setup {
            return self.image.perform(op).map_err(Pause::Trap);
        }
        self.count_ticks(scratch);
        self.work_at_operation = self.work;
        match self.fast_forward.answer(op, self.work - self.work_at_resume) {
            Some(Input::Answer(answer)) => Ok(answer),
            _ => Err(Pause::At(op)),
        }
    }

    /// An atomic on set-up's own stack must see the plain stores there, and they it.
    fn perform_in_setup(&mut self, scratch: &mut [u8], span: Span, op: Op) -> Result<u64, Pause> {
        let own = self.private.contains(span);
        if own {
            self.image.write(span, self.private.load(scratch, span));
        }
        let answer = self.image.perform(op).map_err(Pause::Trap);
        if own {
            self.private.store(scratch, span, self.image.read(span));
            self.image.write(span, 0);
        }
        answer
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
