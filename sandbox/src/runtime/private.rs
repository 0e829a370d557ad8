//! The running thread's stack and thread-locals, and what it has read and written of them, from
//! which [`super::locals`] learns which bytes matter.
//!
//! They lie in the scratch pad, where the rewritten code reaches them without a host call. The
//! 8-byte words are in reverse order, so that the thread-locals come first and the stack grows at
//! the end. Whatever lies beyond the end is 0 and has no value, so a state stores only as much stack as it uses.

use lockgrade_checker::layout::{STACK_SIZE, stack_top};
use lockgrade_checker::{Address, Span, Thread};

use super::thread_image::trimmed;
use super::value::Value;
use crate::rewrite::scratch::{self, DEFINED, PRIVATE, READ, SHARED, WRITTEN};

const SET: u8 = 0xff;

#[derive(Default)]
pub(super) struct PrivateMemory {
    /// A multiple of 8.
    pub thread_local_size: u32,
    end: Address,
    length: usize,
}

impl PrivateMemory {
    pub fn resume(&mut self, scratch: &mut [u8], thread: Thread, bytes: &[u8], defined: &[u8]) {
        self.end = stack_top(thread) + self.thread_local_size;
        scratch::set(scratch, scratch::PRIVATE_LAST, self.end - 1);
        // Most calls reach as deep as the last one did, and then need not ask for room.
        let length = std::mem::take(&mut self.length).min(256).max(bytes.len()).max(defined.len());
        self.grow(scratch, length);
        scratch[PRIVATE as usize..][..bytes.len()].copy_from_slice(bytes);
        scratch[DEFINED as usize..][..defined.len()].copy_from_slice(defined);
    }

    /// Whether the span lies in this thread's own memory, and is not shared.
    pub fn owns(&self, scratch: &[u8], span: Span) -> bool {
        self.contains(span)
            && span.bytes().all(|address| scratch[SHARED as usize + self.index(address)] == 0)
    }

    pub fn contains(&self, span: Span) -> bool {
        (span.width.into()..=self.thread_local_size + STACK_SIZE)
            .contains(&self.end.wrapping_sub(span.address))
    }

    fn index(&self, address: Address) -> usize {
        (self.end - 1 - address) as usize ^ 7
    }

    /// Marks words, given at thread 0's addresses, as shared or not.
    pub fn mark(&self, scratch: &mut [u8], words: impl Iterator<Item = Address>, shared: bool) {
        let first = Self { end: stack_top(0) + self.thread_local_size, ..*self };
        for span in words.map(Span::word).filter(|&span| first.contains(span)) {
            span.bytes().for_each(|address| {
                scratch[SHARED as usize + first.index(address)] = shared.into()
            });
        }
    }

    fn grow(&mut self, scratch: &mut [u8], length: usize) {
        let length = length.next_multiple_of(8).max(self.length);
        for place in [PRIVATE, READ, WRITTEN, DEFINED] {
            scratch[place as usize..][self.length..length].fill(0);
        }
        self.length = length;
        scratch::set(scratch, scratch::PRIVATE_LENGTH, length as u32);
    }

    pub fn load(&mut self, scratch: &mut [u8], span: Span) -> Value {
        self.grow(scratch, (self.end - span.address) as usize);
        let mut value = Value::default();
        for (shift, index) in (0..).step_by(8).zip(span.bytes().map(|address| self.index(address)))
        {
            scratch[READ as usize + index] |= !scratch[WRITTEN as usize + index];
            value.bits |= u64::from(scratch[PRIVATE as usize + index]) << shift;
            value.unset |= u64::from(!scratch[DEFINED as usize + index]) << shift;
        }
        value
    }

    pub fn store(&mut self, scratch: &mut [u8], span: Span, value: Value) {
        self.grow(scratch, (self.end - span.address) as usize);
        for (shift, index) in (0..).step_by(8).zip(span.bytes().map(|address| self.index(address)))
        {
            scratch[PRIVATE as usize + index] = (value.bits >> shift) as u8;
            scratch[DEFINED as usize + index] = !(value.unset >> shift) as u8;
            scratch[WRITTEN as usize + index] = SET;
        }
    }

    /// An aligned word that has been accessed. This does not count as reading it.
    pub fn word(&self, scratch: &[u8], address: Address) -> u64 {
        scratch::get(scratch, PRIVATE + self.index(address) as u32).into()
    }

    /// When a call returns, nothing of its frames may tell one state from another.
    pub fn clear_stack(&self, scratch: &mut [u8]) {
        self.forget_below(scratch, self.end - self.thread_local_size);
    }

    pub fn forget_below(&self, scratch: &mut [u8], address: Address) {
        let start = (self.end.wrapping_sub(address) as usize).min(self.length).next_multiple_of(8);
        for (place, byte) in [(PRIVATE, 0), (DEFINED, 0), (WRITTEN, SET)] {
            scratch[place as usize..][start..self.length].fill(byte);
        }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// The bytes at [`PRIVATE`], or one of the masks over them.
    pub fn part<'s>(&self, scratch: &'s [u8], place: u32) -> &'s [u8] {
        &scratch[place as usize..][..self.length]
    }

    pub fn trimmed<'s>(&self, scratch: &'s [u8], place: u32) -> &'s [u8] {
        trimmed(self.part(scratch, place))
    }

    /// Puts back what [`Self::trimmed`] gave since the thread was resumed.
    pub fn replace(&self, scratch: &mut [u8], place: u32, bytes: &[u8]) {
        let part = &mut scratch[place as usize..][..self.length];
        part.fill(0);
        part[..bytes.len()].copy_from_slice(bytes);
    }
}

/// The private bytes of a thread that has only its thread-locals.
pub(super) fn from_thread_locals(block: &[u8]) -> Vec<u8> {
    block.rchunks(8).flatten().copied().collect()
}
