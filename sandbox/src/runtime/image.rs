//! Memory as set-up leaves it.
//!
//! Set-up runs alone, so its operations are simply performed here, in order. Threads never change
//! the image: the checker keeps their writes, and every search starts from the same bytes.

use std::ops::Range;

use lockgrade_checker::layout::{self, Region, SETUP_ARENA};
use lockgrade_checker::{Address, Op, Scenario, Span};
use rustc_hash::FxHashMap;

const PAGE: u32 = 1024;

#[derive(Default)]
pub(super) struct Image {
    pages: FxHashMap<u32, Box<[u8; PAGE as usize]>>,
    blocks: FxHashMap<Address, u32>,
    /// Reading a constant is not a step.
    pub constants: Vec<Range<Address>>,
    linked: Option<Span>,
    interrupts_off: bool,
}

impl Image {
    pub fn byte(&self, address: Address) -> u8 {
        self.pages.get(&(address / PAGE)).map_or(0, |page| page[(address % PAGE) as usize])
    }

    pub fn read(&self, span: Span) -> u64 {
        let mut bytes = [0; 8];
        let start = (span.address % PAGE) as usize;
        let width = usize::from(span.width);
        match self.pages.get(&(span.address / PAGE)) {
            _ if start + width > PAGE as usize => {
                span.bytes().zip(&mut bytes).for_each(|(at, byte)| *byte = self.byte(at))
            }
            Some(page) => bytes[..width].copy_from_slice(&page[start..][..width]),
            None => {}
        }
        u64::from_le_bytes(bytes)
    }

    pub fn write(&mut self, span: Span, value: u64) {
        if self.read(span) != value {
            self.write_bytes(span.address, &value.to_le_bytes()[..span.width.into()]);
        }
    }

    pub fn write_bytes(&mut self, start: Address, bytes: &[u8]) {
        for (&byte, address) in bytes.iter().zip(start..) {
            self.pages.entry(address / PAGE).or_insert_with(|| Box::new([0; _]))
                [(address % PAGE) as usize] = byte;
        }
    }

    pub fn bytes(&self, range: Range<Address>) -> Vec<u8> {
        range.map(|address| self.byte(address)).collect()
    }

    pub fn block(&self, address: Address) -> u32 {
        self.blocks.get(&address).copied().unwrap_or(0)
    }

    pub fn is_constant(&self, address: Address) -> bool {
        self.constants.iter().any(|range| range.contains(&address))
    }

    /// Does an operation for set-up, which runs alone. The error says what went wrong.
    pub fn perform(&mut self, op: Op) -> Result<u64, String> {
        if let Some(span) = op.span()
            && let Region::Heap { offset, .. } = layout::region(span.address)
            && offset + u32::from(span.width) > self.block(span.address - offset)
        {
            return Err("an access outside any allocated heap block".into());
        }
        let old = op.span().map_or(0, |span| self.read(span));
        match op {
            Op::Store { span, value, .. } => self.write(span, value),
            Op::Update { span, update, operand, .. } => {
                self.write(span, update.apply(old, operand) & span.mask())
            }
            Op::CompareExchange { span, expected, new, .. } if old == expected => {
                self.write(span, new)
            }
            Op::LoadLinked { span } => self.linked = Some(span),
            Op::StoreConditional { span, value } => {
                let linked = self.linked.take() == Some(span);
                self.write(span, if linked { value } else { old });
                return Ok(linked.into());
            }
            Op::FutexWait { expected, .. } if old != expected => return Ok(1),
            Op::FutexWait { timed: true, .. } => return Ok(2),
            _ if op.can_sleep() => return Err("it goes to sleep, and nobody can wake it".into()),
            Op::SetInterrupts { on } => self.interrupts_off = !on,
            Op::GetInterrupts => return Ok((!self.interrupts_off).into()),
            Op::GetPriority { thread } => return Ok(Scenario::base_priority(thread as u8) as u64),
            Op::Allocate { size } => return self.allocate(size).map(u64::from),
            Op::Free { address } => {
                let size =
                    self.blocks.remove(&address).ok_or("free of a block that is not allocated")?;
                (address / PAGE..(address + size).div_ceil(PAGE))
                    .for_each(|page| _ = self.pages.remove(&page));
            }
            _ => {}
        }
        Ok(old)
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
