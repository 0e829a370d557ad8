//! Performs `memory.copy`, `memory.fill` and `memory.init` as the loads and stores that they are
//! made of.
//!
//! A real `memcpy` is not atomic, so other threads must be able to run between its words. How far
//! it has come is part of the thread's state, which lets it pause at any of them.

use lockgrade_checker::{Address, Op, Span};

use super::host::{Host, Pause};
use super::recording::Fact;
use super::value::Value;
use crate::rewrite::{Bulk, Decision};

impl Host {
    /// Goes on from where the operation last paused.
    pub fn bulk(
        &mut self,
        scratch: &mut [u8],
        bulk: Bulk,
        [to, from, length]: [Value; 3],
    ) -> Result<(), Pause> {
        // On a rewind the shadows are gone, but they were all clear.
        let to = self.decide(to, Decision::Address)? as u32;
        let from = self.decide(from, Decision::Address)? as u32;
        let length = self.decide(length, Decision::Address)? as u32;
        self.note(Fact::Fixed, [to, from, length].map(u64::from));
        if self.registers.copied == 0 {
            self.check_bulk(bulk, to, from, length)?;
        }
        let backwards = bulk == Bulk::Copy && to > from && to - from < length;
        let alignment = to | length | if bulk == Bulk::Copy { from } else { 0 };
        let width: u8 = if alignment.is_multiple_of(4) { 4 } else { 1 };
        while self.registers.copied < length {
            let done = self.registers.copied;
            let offset = if backwards { length - done - u32::from(width) } else { done };
            let value = match (self.registers.carrying, bulk) {
                (Some(value), _) => value,
                (_, Bulk::Copy) => self.load(scratch, Span { address: from + offset, width })?,
                (_, Bulk::Fill) => u64::from_le_bytes([from as u8; 8]).into(),
                (_, Bulk::Init { segment }) => {
                    let bytes = &self.code.module_layout.segments[segment as usize].bytes
                        [(from + offset) as usize..];
                    bytes[..width.into()]
                        .iter()
                        .rev()
                        .fold(0, |value, &byte| value << 8 | u64::from(byte))
                        .into()
                }
            };
            self.registers.carrying = Some(value);
            self.store(scratch, Span { address: to + offset, width }, value)?;
            self.registers.copied = done + u32::from(width);
            self.registers.carrying = None;
            // Four bytes cost about as much as an eighth of a turn of a loop.
            self.work += u64::from(done.is_multiple_of(8 * u32::from(width)));
            if self.is_out_of_fuel() {
                return Err(Pause::At(Op::Diverge));
            }
        }
        self.registers.copied = 0;
        Ok(())
    }

    /// As in wasm, an operation that would run out of bounds traps before it changes anything.
    fn check_bulk(&mut self, bulk: Bulk, to: Address, from: u32, length: u32) -> Result<(), Pause> {
        if let Bulk::Init { segment } = bulk {
            let data = &self.code.module_layout.segments[segment as usize];
            let gone = data.address.is_some() || self.dropped.contains(&segment);
            if u64::from(from) + u64::from(length) > if gone { 0 } else { data.bytes.len() as u64 }
            {
                return Err(Pause::Trap("memory.init reads beyond its data segment".into()));
            }
            if self.in_setup {
                self.placed.entry(segment).or_insert(to);
            }
        }
        let starts = [Some(to), (bulk == Bulk::Copy).then_some(from)];
        for start in starts.into_iter().flatten().filter(|_| length > 0) {
            for address in [start, start.saturating_add(length - 1)] {
                self.fault(Span { address, width: 1 })
                    .map_or(Ok(()), |message| Err(Pause::Trap(message)))?;
            }
        }
        Ok(())
    }
}
