//! `core` and `alloc` under the name `std`, with our own atomics, threads and time.

mod atomic;
pub mod thread;
pub mod time;

pub use ::alloc::{alloc, borrow, boxed, collections, fmt, rc, slice, str, string, vec};
pub use ::core::{
    any, array, cell, char, clone, cmp, convert, default, ffi, hash, hint, i16, i32, i64, i8,
    isize, iter, marker, mem, num, ops, option, pin, ptr, result, u16, u32, u64, u8, usize,
};

pub mod sync {
    pub use ::alloc::sync::{Arc, Weak};

    pub mod atomic {
        pub use super::super::atomic::*;
    }
}

pub mod process {
    /// `message` must end with a zero.
    pub fn fail(message: &str) -> ! {
        // SAFETY: the host reads no further than the zero, or than memory goes.
        unsafe { crate::lockgrade::runtime::fail(message.as_ptr()) }
    }

    pub fn abort() -> ! {
        fail("abort() was called\0")
    }

    pub fn exit(_status: i32) -> ! {
        fail("exit() was called\0")
    }
}
