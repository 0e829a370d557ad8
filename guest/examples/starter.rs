//! A lock to start from. Copy it, change it, and build it with `guest/build lock.rs`.
#![no_std]

use core::sync::atomic::{AtomicU32, Ordering};

use lockgrade_guest::yield_now;

/// It starts as zeroed memory. Export `lock_init` if that will not do.
#[repr(C)]
pub struct Lock {
    taken: AtomicU32,
}

#[no_mangle]
pub extern "C" fn lock(lock: &Lock) {
    // This is wrong: `lockgrade check` shows why.
    while lock.taken.load(Ordering::Acquire) == 1 {
        yield_now();
    }
    lock.taken.store(1, Ordering::Relaxed);
}

#[no_mangle]
pub extern "C" fn unlock(lock: &Lock) {
    lock.taken.store(0, Ordering::Release);
}
