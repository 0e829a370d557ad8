//! Memory as set-up leaves it.
//!
//! Set-up runs alone, so its operations are simply performed here, in order. Threads never change
//! the image: the checker keeps their writes, and every search starts from the same bytes.

use std::ops::Range;

use lockgrade_checker::layout::{self, Region, SETUP_ARENA};
use lockgrade_checker::{Address, Op, Scenario, Span};
use rustc_hash::FxHashMap;

use super::value::Value;

const PAGE: u32 = 1024;

/// Bytes that are mostly 0.
#[derive(Default)]
struct Pages(FxHashMap<u32, Box<[u8; PAGE as usize]>>);

impl Pages {
    fn byte(&self, address: Address) -> u8 {
        self.0.get(&(address / PAGE)).map_or(0, |page| page[(address % PAGE) as usize])
    }

    fn read(&self, span: Span) -> u64 {
        let mut bytes = [0; 8];
        let start = (span.address % PAGE) as usize;
        let width = usize::from(span.width);
        match self.0.get(&(span.address / PAGE)) {
            _ if start + width > PAGE as usize => {
                span.bytes().zip(&mut bytes).for_each(|(at, byte)| *byte = self.byte(at))
            }
            Some(page) => bytes[..width].copy_from_slice(&page[start..][..width]),
            None => {}
        }
        u64::from_le_bytes(bytes)
    }

    fn write(&mut self, span: Span, value: u64) {
        if self.read(span) != value {
            self.write_bytes(span.address, &value.to_le_bytes()[..span.width.into()]);
        }
    }

    fn write_bytes(&mut self, start: Address, bytes: &[u8]) {
        for (&byte, address) in bytes.iter().zip(start..) {
            self.0.entry(address / PAGE).or_insert_with(|| Box::new([0; _]))
                [(address % PAGE) as usize] = byte;
        }
    }

    /// Sets the pages of a heap block, which shares none with another.
    fn fill(&mut self, block: Address, size: u32, byte: u8) {
        for page in block / PAGE..(block + size).div_ceil(PAGE) {
            match byte {
                0 => _ = self.0.remove(&page),
                _ => _ = self.0.insert(page, Box::new([byte; _])),
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Image {
    bits: Pages,
    /// The bits that have no value.
    unset: Pages,
    blocks: FxHashMap<Address, u32>,
    /// Reading a constant is not a step.
    pub constants: Vec<Range<Address>>,
    linked: Option<Span>,
    interrupts_off: bool,
}

impl Image {
    pub fn byte(&self, address: Address) -> u8 {
        self.bits.byte(address)
    }

    pub fn read(&self, span: Span) -> u64 {
        self.bits.read(span)
    }

    pub fn value(&self, span: Span) -> Value {
        Value { bits: self.read(span), unset: self.unset.read(span) }
    }

    pub fn write(&mut self, span: Span, value: Value) {
        self.bits.write(span, value.bits);
        self.unset.write(span, value.unset);
    }

    pub fn write_bytes(&mut self, start: Address, bytes: &[u8]) {
        self.bits.write_bytes(start, bytes);
    }

    pub fn bytes(&self, range: Range<Address>) -> Vec<u8> {
        range.map(|address| self.byte(address)).collect()
    }

    /// False for a part of the heap that set-up has not allocated.
    pub fn fits(&self, span: Span) -> bool {
        let Region::Heap { offset, .. } = layout::region(span.address) else { return true };
        offset + u32::from(span.width) <= self.block(span.address - offset)
    }

    pub fn block(&self, address: Address) -> u32 {
        self.blocks.get(&address).copied().unwrap_or(0)
    }

    pub fn is_constant(&self, address: Address) -> bool {
        self.constants.iter().any(|range| range.contains(&address))
    }

    /// Does an operation for set-up, which runs alone. `unset` is as in a `Detail`. The error says
    /// what went wrong.
    pub fn perform(&mut self, op: Op, unset: u64) -> Result<Value, String> {
        if op.span().is_some_and(|span| !self.fits(span)) {
            return Err("an access outside any allocated heap block".into());
        }
        let before = op.span().map(|span| self.value(span)).unwrap_or_default();
        let old = before.bits;
        match op {
            Op::Store { span, value, .. } => self.write(span, Value { bits: value, unset }),
            Op::Update { span, update, operand, .. } => {
                self.write(span, (update.apply(old, operand) & span.mask()).into())
            }
            Op::CompareExchange { span, expected, new, .. } if old == expected => {
                self.write(span, new.into())
            }
            Op::LoadLinked { span } => self.linked = Some(span),
            Op::StoreConditional { span, value } => {
                let linked = self.linked.take() == Some(span);
                self.write(span, if linked { value.into() } else { before });
                return Ok(u64::from(linked).into());
            }
            Op::FutexWait { expected, .. } if old != expected => return Ok(1.into()),
            Op::FutexWait { timed: true, .. } => return Ok(2.into()),
            _ if op.can_sleep() => return Err("it goes to sleep, and nobody can wake it".into()),
            Op::SetInterrupts { on } => self.interrupts_off = !on,
            Op::GetInterrupts => return Ok(u64::from(!self.interrupts_off).into()),
            Op::GetPriority { thread } => {
                return Ok((Scenario::base_priority(thread as u8) as u64).into());
            }
            Op::Allocate { size } => {
                let block = self.allocate(size)?;
                self.unset.fill(block, size, if unset == 0 { 0 } else { 0xff });
                return Ok(u64::from(block).into());
            }
            Op::Free { address } => {
                let size =
                    self.blocks.remove(&address).ok_or("free of a block that is not allocated")?;
                self.bits.fill(address, size, 0);
                self.unset.fill(address, size, 0);
            }
            _ => {}
        }
        Ok(before)
    }

    fn allocate(&mut self, size: u32) -> Result<Address, String> {
        let largest = layout::block_size(SETUP_ARENA);
        if size > largest {
            return Err(format!("an allocation of {size} bytes, where the limit is {largest}"));
        }
        let free = layout::blocks(SETUP_ARENA).find(|address| !self.blocks.contains_key(address));
        let address = free.ok_or_else(|| format!("more than {} allocations", self.blocks.len()))?;
        self.blocks.insert(address, size.max(1));
        Ok(address)
    }
}
