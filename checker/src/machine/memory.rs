//! Shared memory: accesses of every width, store buffers, load-linked and the heap.

use super::step::{Crash, Outcome};
use super::{Cell, Stepper};
use crate::layout::{self, Region};
use crate::limits::STORE_BUFFER;
use crate::{Address, Event, Op, Order, Primitive, Span};

impl Stepper<'_, '_> {
    pub(super) fn perform(&mut self, op: Op, choice: u8) -> Result<Outcome, Crash> {
        if let Some(span) = op.span() {
            self.check_heap(span)?;
        }
        if drains_buffer(op) {
            while !self.buffer().is_empty() {
                self.flush_oldest();
            }
        }
        Ok(match op {
            Op::Load { span, order } => {
                self.observe_load(span, order);
                Outcome { quiet: true, ..Outcome::answer(self.load(span)) }
            }
            Op::Store { span, value, order } => {
                self.observe_store(span, order);
                let buffered = self.machine.rules.buffers_stores() && order != Order::SeqCst;
                if buffered {
                    self.buffer_store(span, value);
                } else {
                    self.write(span, value);
                }
                Outcome { wrote: Some(value), buffered, ..Outcome::default() }
            }
            Op::Update { span, update, operand, order } => {
                let old = self.read(span);
                self.exchange(span, old, update.apply(old, operand) & span.mask(), order)
            }
            Op::CompareExchange { span, expected, new, success, failure, .. } => {
                let old = self.read(span);
                if old == expected && choice == 0 {
                    return Ok(self.exchange(span, old, new, success));
                }
                self.observe_load(span, failure);
                self.effect.spurious = old == expected;
                Outcome { quiet: old != expected, ..Outcome::answer(old) }
            }
            Op::LoadLinked { span } => {
                let links = self.cells.get(Cell::Linked(span.address));
                self.cells.set(Cell::Linked(span.address), links | 1 << self.thread);
                self.observe_load(span, Order::SeqCst);
                Outcome { quiet: true, ..Outcome::answer(self.read(span)) }
            }
            Op::StoreConditional { span, value } => {
                if self.cells.get(Cell::Linked(span.address)) & 1 << self.thread == 0 {
                    return Ok(Outcome::answer(0));
                }
                self.observe_update(span, Order::SeqCst);
                self.write(span, value);
                Outcome { wrote: Some(value), ..Outcome::answer(1) }
            }
            Op::Fence { order } => {
                self.observe_fence(order);
                Outcome::default()
            }
            Op::Allocate { size } => Outcome::answer(self.allocate(size)?.into()),
            Op::Free { address } => {
                self.free(address)?;
                Outcome::default()
            }
            _ => self.system_call(op, choice)?,
        })
    }

    fn exchange(&mut self, span: Span, old: u64, new: u64, order: Order) -> Outcome {
        self.observe_update(span, order);
        self.write(span, new);
        // Storing the same value still breaks another thread's link.
        let quiet = old == new && !self.automaton.uses(Primitive::Llsc);
        Outcome { wrote: Some(new), quiet, ..Outcome::answer(old) }
    }

    pub fn word(&mut self, address: Address) -> u32 {
        self.cells.get(Cell::Word(address)) as u32 ^ self.automaton.guest.initial_word(address)
    }

    pub fn set_word(&mut self, address: Address, value: u32) {
        let initial = self.automaton.guest.initial_word(address);
        self.cells.set(Cell::Word(address), (value ^ initial).into());
    }

    fn words(&mut self, span: Span) -> u128 {
        span.words()
            .zip(0..)
            .fold(0, |all, (word, index)| all | u128::from(self.word(word)) << (32 * index))
    }

    /// The value in memory, whatever is in any buffer.
    pub fn read(&mut self, span: Span) -> u64 {
        span.extract(self.words(span))
    }

    pub(super) fn write(&mut self, span: Span, value: u64) {
        // Not reading what is overwritten whole lets the search reuse the step for any old value.
        let whole = span.address.is_multiple_of(4) && span.width >= 4;
        let words = span.insert(if whole { 0 } else { self.words(span) }, value);
        for (word, index) in span.words().zip(0..) {
            self.set_word(word, (words >> (32 * index)) as u32);
            if self.cells.get(Cell::Linked(word)) != 0 {
                self.cells.set(Cell::Linked(word), 0);
            }
        }
    }

    /// The value as this thread sees it, its own buffered stores included.
    pub(super) fn load(&mut self, span: Span) -> u64 {
        let mut bytes = self.read(span).to_le_bytes();
        for &(stored, value) in self.buffer() {
            for (address, byte) in stored.bytes().zip(value.to_le_bytes()) {
                if span.overlaps(Span { address, width: 1 }) {
                    bytes[(address - span.address) as usize] = byte;
                }
            }
        }
        u64::from_le_bytes(bytes)
    }

    pub fn buffer(&mut self) -> &[(Span, u64)] {
        if !self.machine.rules.buffers_stores() {
            return &[];
        }
        self.machine.buffers.value(self.cells.get(Cell::Buffer(self.thread)))
    }

    fn set_buffer(&mut self, buffer: Vec<(Span, u64)>) {
        let number = self.machine.buffers.number(buffer);
        self.cells.set(Cell::Buffer(self.thread), number);
    }

    fn buffer_store(&mut self, span: Span, value: u64) {
        if self.buffer().len() == STORE_BUFFER {
            self.flush_oldest();
        }
        let buffer = [self.buffer(), &[(span, value)]].concat();
        self.set_buffer(buffer);
    }

    pub(super) fn flush_oldest(&mut self) {
        let mut buffer = self.buffer().to_vec();
        let (span, value) = buffer.remove(0);
        self.set_buffer(buffer);
        self.write(span, value);
        self.emit(Event::Flushed { span, value });
    }

    fn block(&mut self, address: Address) -> u32 {
        self.cells.get(Cell::Block(address)) as u32 ^ self.automaton.guest.initial_block(address)
    }

    fn set_block(&mut self, address: Address, size: u32) {
        let initial = self.automaton.guest.initial_block(address);
        self.cells.set(Cell::Block(address), (size ^ initial).into());
    }

    fn check_heap(&mut self, span: Span) -> Result<(), Crash> {
        let Region::Heap { offset, .. } = layout::region(span.address) else { return Ok(()) };
        match self.block(span.address - offset) {
            0 => Err("use after free: this heap block is not allocated".into()),
            size if offset + u32::from(span.width) > size => {
                Err(format!("heap overflow: an access at byte {offset} of a block of {size} bytes"))
            }
            _ => Ok(()),
        }
    }

    fn allocate(&mut self, size: u32) -> Result<Address, Crash> {
        let largest = layout::block_size(self.thread);
        if size > largest {
            return Err(format!("an allocation of {size} bytes, where the limit is {largest}"));
        }
        let first = self.cells.get(Cell::Arena(self.thread));
        let mut blocks = layout::blocks(self.thread).skip(first as usize);
        let address = blocks
            .next()
            .ok_or("the heap is full: too many blocks were allocated and never freed")?;
        self.set_block(address, size.max(1));
        let taken = blocks.take_while(|&block| self.block(block) != 0).count();
        self.cells.set(Cell::Arena(self.thread), first + 1 + taken as u64);
        Ok(address)
    }

    fn free(&mut self, address: Address) -> Result<(), Crash> {
        let Region::Heap { arena, slot, offset: 0 } = layout::region(address) else {
            return Err("free of a pointer that did not come from malloc or new".into());
        };
        let size = self.block(address);
        if size == 0 {
            return Err("double free: this heap block is not allocated".into());
        }
        // Freed memory is zeroed, so that states do not differ in it.
        for word in (address..address + size).step_by(4) {
            if self.word(word) != 0 {
                self.write(Span::word(word), 0);
            }
        }
        self.set_block(address, 0);
        if u64::from(slot) < self.cells.get(Cell::Arena(arena)) {
            self.cells.set(Cell::Arena(arena), slot.into());
        }
        Ok(())
    }
}

/// As on x86, only a full fence, an atomic write or a trip into the kernel empties the buffer.
fn drains_buffer(op: Op) -> bool {
    match op {
        Op::Store { order, .. } | Op::Fence { order } => order == Order::SeqCst,
        Op::Load { .. } | Op::Yield | Op::Allocate { .. } | Op::Diverge => false,
        Op::SetInterrupts { .. } | Op::GetInterrupts => false,
        _ => true,
    }
}
