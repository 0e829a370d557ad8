//! The guest's address space. Regions lie far apart, so an overrun hits nothing.

use crate::{Address, MAX_LOCKS, MAX_THREADS, Thread};

/// The module's own memory (globals and constants) ends at or below this.
pub const MODULE_END: Address = 0x0400_0000;
/// The room for one lock object or one queue node.
pub const OBJECT_SIZE: u32 = 1 << 20;
pub const STACK_SIZE: u32 = 1 << 20;
pub const THREAD_LOCAL_SIZE: u32 = 1 << 16;
/// The arena from which set-up allocates. Threads use the arena of their number.
pub const SETUP_ARENA: u8 = MAX_THREADS;

const LOCKS: Address = 0x1000_0000;
const NODES: Address = 0x1800_0000;
const OBJECT_STRIDE: u32 = 2 * OBJECT_SIZE;
const STACKS: Address = 0x2000_0000;
const STACK_STRIDE: u32 = 0x0100_0000;
const HEAP: Address = 0x3000_0000;
const ARENA_SIZE: u32 = 0x0800_0000;

/// What an address belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    Module,
    Lock {
        lock: u8,
        offset: u32,
    },
    Node {
        thread: Thread,
        lock: u8,
        offset: u32,
    },
    Stack {
        thread: Thread,
    },
    ThreadLocal {
        thread: Thread,
        offset: u32,
    },
    /// The gap below a stack.
    StackOverflow,
    Heap {
        arena: u8,
        slot: u32,
        offset: u32,
    },
    Unmapped,
}

pub fn lock(lock: u8) -> Address {
    LOCKS + u32::from(lock) * OBJECT_STRIDE
}

/// The node that `thread` passes along with `lock`.
pub fn node(thread: Thread, lock: u8) -> Address {
    NODES + u32::from(thread * MAX_LOCKS + lock) * OBJECT_STRIDE
}

/// A thread's stack grows down from here, and its thread-local block starts here.
pub fn stack_top(thread: Thread) -> Address {
    STACKS + (u32::from(thread) + 1) * STACK_STRIDE - 2 * THREAD_LOCAL_SIZE
}

/// The largest block of an arena.
pub fn block_size(arena: u8) -> u32 {
    if arena == SETUP_ARENA { 1 << 18 } else { 1 << 16 }
}

/// Where an arena's blocks can start, lowest first.
pub fn blocks(arena: u8) -> impl Iterator<Item = Address> {
    let start = HEAP + u32::from(arena) * ARENA_SIZE;
    (start..start + ARENA_SIZE).step_by(block_size(arena) as usize)
}

pub fn region(address: Address) -> Region {
    let object = |base: Address, count: u8| {
        let index = (address - base) / OBJECT_STRIDE;
        let offset = address % OBJECT_STRIDE;
        (index < u32::from(count) && offset < OBJECT_SIZE).then_some((index as u8, offset))
    };
    match address {
        0..MODULE_END => Region::Module,
        MODULE_END..LOCKS => Region::Unmapped,
        LOCKS..NODES => object(LOCKS, MAX_LOCKS)
            .map_or(Region::Unmapped, |(lock, offset)| Region::Lock { lock, offset }),
        NODES..STACKS => {
            object(NODES, MAX_THREADS * MAX_LOCKS).map_or(Region::Unmapped, |(index, offset)| {
                Region::Node { thread: index / MAX_LOCKS, lock: index % MAX_LOCKS, offset }
            })
        }
        STACKS..HEAP => stack_region(address),
        HEAP.. => {
            let arena = ((address - HEAP) / ARENA_SIZE) as u8;
            let within = address % ARENA_SIZE;
            if arena > SETUP_ARENA {
                return Region::Unmapped;
            }
            let size = block_size(arena);
            Region::Heap { arena, slot: within / size, offset: within % size }
        }
    }
}

fn stack_region(address: Address) -> Region {
    let thread = ((address - STACKS) / STACK_STRIDE) as Thread;
    if thread >= MAX_THREADS {
        return Region::Unmapped;
    }
    match address.checked_sub(stack_top(thread)) {
        Some(offset) if offset < THREAD_LOCAL_SIZE => Region::ThreadLocal { thread, offset },
        Some(_) => Region::Unmapped,
        None if stack_top(thread) - address <= STACK_SIZE => Region::Stack { thread },
        None => Region::StackOverflow,
    }
}
