//! The heap: `malloc`, `free`, and the errors of using them.
//!
//! Each thread allocates the lowest free block of an arena of its own. So an address depends only
//! on what is allocated now, not on the order in which threads ran, and states repeat.

use super::system::Crash;
use crate::layout::{self, Region};
use crate::state::{Cell, Context};
use crate::{Address, Span};

/// In [`Cell::Block`]: the block's words have no value until they are written.
const UNSET: u64 = 1 << 32;

/// The size of the block that starts at `address`; 0 if it is free.
pub(super) fn size(context: &mut Context, address: Address) -> u32 {
    context.cells.get(Cell::Block(address)) as u32 ^ context.image.initial_block(address)
}

fn set_block(context: &mut Context, address: Address, size: u32, is_unset: bool) {
    let change = u64::from(size ^ context.image.initial_block(address));
    context.cells.set(Cell::Block(address), if is_unset { change | UNSET } else { change });
}

pub(super) fn is_in_unset_block(context: &mut Context, address: Address) -> bool {
    let Region::Heap { offset, .. } = layout::region(address) else { return false };
    context.cells.get(Cell::Block(address - offset)) & UNSET != 0
}

pub(super) fn check_access(context: &mut Context, span: Span) -> Result<(), Crash> {
    let Region::Heap { offset, .. } = layout::region(span.address) else { return Ok(()) };
    match size(context, span.address - offset) {
        0 => Err("use after free: this heap block is not allocated".into()),
        size if offset + u32::from(span.width) > size => {
            Err(format!("heap overflow: an access at byte {offset} of a block of {size} bytes"))
        }
        _ => Ok(()),
    }
}

pub(super) fn allocate(
    context: &mut Context,
    bytes: u32,
    is_unset: bool,
) -> Result<Address, Crash> {
    let arena = context.thread;
    let largest = layout::block_size(arena);
    if bytes > largest {
        return Err(format!("an allocation of {bytes} bytes, where the limit is {largest}"));
    }
    let first = context.cells.get(Cell::Arena(arena));
    let mut blocks = layout::blocks(arena).skip(first as usize);
    let address =
        blocks.next().ok_or("the heap is full: too many blocks were allocated and never freed")?;
    set_block(context, address, bytes.max(1), is_unset);
    let taken = blocks.take_while(|&next| size(context, next) != 0).count();
    context.cells.set(Cell::Arena(arena), first + 1 + taken as u64);
    Ok(address)
}

pub(super) fn free(context: &mut Context, address: Address) -> Result<(), Crash> {
    let Region::Heap { arena, slot, offset: 0 } = layout::region(address) else {
        return Err("free of a pointer that did not come from malloc or new".into());
    };
    let size = size(context, address);
    if size == 0 {
        return Err("double free: this heap block is not allocated".into());
    }
    // Freed memory is zeroed, so that states do not differ in it.
    for word in (address..address + size).step_by(4) {
        if context.word(word) != 0 {
            context.write(Span::word(word), 0);
        }
        if context.cells.get(Cell::Unset(word)) != 0 {
            context.cells.set(Cell::Unset(word), 0);
        }
    }
    set_block(context, address, 0, false);
    if u64::from(slot) < context.cells.get(Cell::Arena(arena)) {
        context.cells.set(Cell::Arena(arena), slot.into());
    }
    Ok(())
}
