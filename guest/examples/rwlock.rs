//! A reader-writer lock to start from. Build it with `guest/build rwlock.rs`.
//!
//! It is safe, but readers can keep a writer out for ever: `lockgrade check` shows how.
#![no_std]

use core::sync::atomic::AtomicI32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use lockgrade_guest::yield_now;

const WRITER: i32 = -1;

/// It starts as zeroed memory. Export `rwlock_init` if that will not do.
#[repr(C)]
pub struct RwLock {
    /// The number of readers inside, or [`WRITER`].
    users: AtomicI32,
}

#[no_mangle]
pub extern "C" fn read_lock(lock: &RwLock) {
    loop {
        let seen = lock.users.load(Relaxed);
        if seen != WRITER && lock.users.compare_exchange(seen, seen + 1, Acquire, Relaxed).is_ok() {
            return;
        }
        yield_now();
    }
}

#[no_mangle]
pub extern "C" fn read_unlock(lock: &RwLock) {
    lock.users.fetch_sub(1, Release);
}

#[no_mangle]
pub extern "C" fn write_lock(lock: &RwLock) {
    while lock.users.compare_exchange(0, WRITER, Acquire, Relaxed).is_err() {
        yield_now();
    }
}

#[no_mangle]
pub extern "C" fn write_unlock(lock: &RwLock) {
    lock.users.store(0, Release);
}
