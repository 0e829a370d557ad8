//! The layout of the rewritten module's own memory, which it shares with the host.
//!
//! It holds the running thread's arguments, globals, stack and saved frames. The student's
//! addresses never index it unchecked, so a wild pointer in a lock cannot damage it.

use lockgrade_checker::layout::{STACK_SIZE, THREAD_LOCAL_SIZE};

/// Loop turns and calls between two words with the host.
pub(crate) const TICK_PERIOD: u32 = 2048;

/// Non-zero while the stack is being unwound or rewound.
pub(crate) const WINDING: u32 = 0;
/// Counts loop turns and calls down to the next word with the host.
pub(crate) const TICKS: u32 = 4;
pub(crate) const DEPTH: u32 = 8;
/// The end of the saved frames.
pub(crate) const TOP: u32 = 12;
/// The last site that might have trapped.
pub(crate) const SITE: u32 = 16;
pub(crate) const RESULT: u32 = 24;
/// Eight bytes each. Further parameters are 0.
pub(crate) const ARGUMENTS: u32 = 32;
pub(crate) const MOST_ARGUMENTS: u32 = 16;
/// The mutable globals, eight bytes each.
pub(crate) const GLOBALS: u32 = 256;
/// The address of the running thread's last own byte, and how many of its bytes are in the pad.
pub(crate) const PRIVATE_LAST: u32 = 160;
pub(crate) const PRIVATE_LENGTH: u32 = 164;
/// The shadows of the host function's arguments, eight bytes each. They are 0 between its calls.
pub(crate) const SHADOWS: u32 = 168;
pub(crate) const HOST_ARGUMENTS: u32 = 3;
pub(crate) const ANSWER_SHADOW: u32 = 192;
/// What else the host wants to be called for: all arithmetic, or that which may count.
pub(crate) const WATCH: u32 = 200;
pub(crate) const RECORDING: u32 = 1;
pub(crate) const GUESSING: u32 = 2;
/// The thread's own bytes, and four masks over them: which it has read before writing them, which
/// it has written, which are shared after all, and which have a value. The odd size spreads them
/// over the cache.
pub(crate) const PRIVATE: u32 = 2560;
const PRIVATE_SIZE: u32 = STACK_SIZE + THREAD_LOCAL_SIZE + 512;
pub(crate) const READ: u32 = PRIVATE + PRIVATE_SIZE;
pub(crate) const WRITTEN: u32 = READ + PRIVATE_SIZE;
pub(crate) const SHARED: u32 = WRITTEN + PRIVATE_SIZE;
pub(crate) const DEFINED: u32 = SHARED + PRIVATE_SIZE;
/// The shadows of a call's arguments or results, of which wasm allows 1,000.
pub(crate) const PASSED_SHADOWS: u32 = DEFINED + PRIVATE_SIZE;
/// Saved frames, innermost first. They come last, so that too many of them trap.
pub(crate) const FRAMES: u32 = PASSED_SHADOWS + 8 * 1024;
pub(crate) const PAGES: u64 = FRAMES as u64 / (1 << 16) + 16;

pub(crate) fn get(scratch: &[u8], place: u32) -> u32 {
    let bytes = scratch[place as usize..].first_chunk();
    u32::from_le_bytes(*bytes.expect("every place is inside the pad"))
}

pub(crate) fn set(scratch: &mut [u8], place: u32, value: u32) {
    scratch[place as usize..][..4].copy_from_slice(&value.to_le_bytes());
}

pub(crate) fn get_wide(scratch: &[u8], place: u32) -> u64 {
    u64::from(get(scratch, place + 4)) << 32 | u64::from(get(scratch, place))
}

pub(crate) fn set_wide(scratch: &mut [u8], place: u32, value: u64) {
    scratch[place as usize..][..8].copy_from_slice(&value.to_le_bytes());
}
