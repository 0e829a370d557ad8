//! The running thread's stack and thread-locals, and what it has read and written of them.

use lockgrade_checker::layout::{STACK_SIZE, stack_top};
use lockgrade_checker::{Address, Span, Thread};

const SET: u8 = 0xff;

/// Bytes are kept from the highest address down: thread-locals first, then the stack, so that
/// both grow at the end. Whatever lies beyond the end is 0.
#[derive(Default)]
pub(super) struct Private {
    pub bytes: Vec<u8>,
    /// Masks over `bytes`: read before being written, and written, since the thread was resumed.
    pub read: Vec<u8>,
    pub written: Vec<u8>,
    /// A multiple of 8.
    pub thread_local_size: u32,
    end: Address,
}

impl Private {
    pub fn resume(&mut self, thread: Thread, bytes: &[u8]) {
        self.end = stack_top(thread) + self.thread_local_size;
        for buffer in [&mut self.bytes, &mut self.read, &mut self.written] {
            buffer.clear();
        }
        self.bytes.extend_from_slice(bytes);
        self.grow(bytes.len());
    }

    /// The index of the span's last byte, if it lies in this thread's own memory.
    #[inline]
    pub fn locate(&self, span: Span) -> Option<usize> {
        let distance = self.end.wrapping_sub(span.address);
        let index = distance.checked_sub(span.width.into())?;
        (distance <= self.thread_local_size + STACK_SIZE).then_some(index as usize)
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        for buffer in [&mut self.bytes, &mut self.read, &mut self.written] {
            buffer.resize(length.next_multiple_of(8), 0);
        }
    }

    #[inline]
    pub fn load(&mut self, index: usize, width: u8) -> u64 {
        let range = index..index + usize::from(width);
        if range.end > self.bytes.len() {
            self.grow(range.end);
        }
        for (read, written) in self.read[range.clone()].iter_mut().zip(&self.written[range.clone()])
        {
            *read |= !written;
        }
        self.bytes[range].iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    #[inline]
    pub fn store(&mut self, index: usize, width: u8, mut value: u64) {
        let range = index..index + usize::from(width);
        if range.end > self.bytes.len() {
            self.grow(range.end);
        }
        for (byte, written) in
            self.bytes[range.clone()].iter_mut().zip(&mut self.written[range]).rev()
        {
            (*byte, *written, value) = (value as u8, SET, value >> 8);
        }
    }

    /// When a call returns, nothing of its frames may tell one state from another.
    pub fn clear_stack(&mut self) {
        let start = (self.thread_local_size as usize).min(self.bytes.len());
        self.bytes[start..].fill(0);
        self.written[start..].fill(SET);
    }

    pub fn trimmed(&self) -> &[u8] {
        let used = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        &self.bytes[..used.next_multiple_of(8)]
    }
}
