//! Keeps what acquire returned, a guard or a token, until the release.

use ::core::mem::{align_of, size_of};
use ::core::ptr;

/// Two locks, or one that is read twice, and room for a mistake.
const MOST_HELD: usize = 4;
const WORDS: usize = 8;

#[derive(Clone, Copy)]
struct Held {
    lock: usize,
    value: [u64; WORDS],
    drop: Option<unsafe fn(*mut u64)>,
}

const NOTHING: Held = Held { lock: 0, value: [0; WORDS], drop: None };

#[thread_local]
static mut HELD: [Held; MOST_HELD] = [NOTHING; MOST_HELD];

/// The last slot for this lock. Lock 0 finds a free one.
unsafe fn slot(lock: usize) -> *mut Held {
    let mut position = MOST_HELD;
    while position > 0 {
        position -= 1;
        if HELD[position].lock == lock {
            return ptr::addr_of_mut!(HELD[position]);
        }
    }
    panic!("the thread does not hold this lock")
}

/// # Safety
/// Call it only from an entry point, which no other thread shares a `HELD` with.
pub unsafe fn hold<T>(lock: usize, value: T) {
    unsafe fn drop_as<T>(value: *mut u64) {
        ptr::drop_in_place(value as *mut T)
    }
    if size_of::<T>() > 8 * WORDS || align_of::<T>() > 8 {
        panic!("a guard or a token may have at most 64 bytes");
    }
    let held = &mut *slot(0);
    held.lock = lock;
    held.drop = Some(drop_as::<T>);
    ptr::write(ptr::addr_of_mut!(held.value) as *mut T, value);
}

/// Drops the guard.
///
/// # Safety
/// As for [`hold`].
pub unsafe fn let_go(lock: usize) {
    let mut held = ptr::replace(slot(lock), NOTHING);
    if let Some(drop) = held.drop {
        drop(ptr::addr_of_mut!(held.value) as *mut u64);
    }
}

/// Gives the token back. `_acquire` is never called, and only says what type that has.
///
/// # Safety
/// As for [`hold`], which must have been given a `T`.
pub unsafe fn token<T>(lock: usize, _acquire: impl FnOnce() -> T) -> T {
    let held = ptr::replace(slot(lock), NOTHING);
    ptr::read(ptr::addr_of!(held.value) as *const T)
}
