//! `std::thread`, but for starting threads, which the grader does.

use ::core::cell::{Cell, RefCell};
use ::core::num::NonZeroUsize;
use ::core::sync::atomic::{AtomicBool, Ordering::SeqCst};
use ::core::time::Duration;

use crate::lockgrade::calls;

#[allow(clippy::declare_interior_mutable_const)]
const NO_TOKEN: AtomicBool = AtomicBool::new(false);
/// Unlike the machine's, an `unpark` of Rust's is kept for a thread that is not parked yet.
static UNPARKED: [AtomicBool; calls::MAX_THREADS] = [NO_TOKEN; calls::MAX_THREADS];

/// The thread's number plus one, as Rust's ids count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(NonZeroUsize);

#[derive(Clone, Debug)]
pub struct Thread(ThreadId);

impl Thread {
    pub fn id(&self) -> ThreadId {
        self.0
    }

    pub fn name(&self) -> Option<&str> {
        None
    }

    pub fn unpark(&self) {
        let number = (self.0).0.get() - 1;
        UNPARKED[number].store(true, SeqCst);
        calls::unpark(number);
    }
}

fn nonzero(number: usize) -> NonZeroUsize {
    // SAFETY: both callers pass a number of threads, or a thread's number plus one.
    unsafe { NonZeroUsize::new_unchecked(number) }
}

pub fn current() -> Thread {
    Thread(ThreadId(nonzero(calls::thread_id() + 1)))
}

pub fn available_parallelism() -> Result<NonZeroUsize, ()> {
    Ok(nonzero(calls::thread_count()))
}

pub fn panicking() -> bool {
    false
}

pub fn yield_now() {
    calls::yield_now();
}

pub fn sleep(_time: Duration) {
    calls::yield_now();
}

fn take_token() -> bool {
    let token = &UNPARKED[calls::thread_id()];
    let has_it = token.load(SeqCst);
    if has_it {
        token.store(false, SeqCst);
    }
    has_it
}

pub fn park() {
    loop {
        calls::setpark();
        if take_token() {
            return;
        }
        calls::park();
    }
}

/// Like every sleep for a time, it is a yield.
pub fn park_timeout(_time: Duration) {
    if !take_token() {
        calls::yield_now();
    }
}

/// What `thread_local!` defines.
pub struct LocalKey<T>(pub fn() -> *const T);

impl<T> LocalKey<T> {
    pub fn with<R>(&self, action: impl FnOnce(&T) -> R) -> R {
        // SAFETY: the variable lives as long as its thread.
        action(unsafe { &*(self.0)() })
    }
}

impl<T> LocalKey<Cell<T>> {
    pub fn set(&self, value: T) {
        self.with(|cell| cell.set(value))
    }

    pub fn get(&self) -> T
    where
        T: Copy,
    {
        self.with(Cell::get)
    }

    pub fn replace(&self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}

impl<T> LocalKey<RefCell<T>> {
    pub fn with_borrow<R>(&self, action: impl FnOnce(&T) -> R) -> R {
        self.with(|cell| action(&cell.borrow()))
    }

    pub fn with_borrow_mut<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        self.with(|cell| action(&mut cell.borrow_mut()))
    }
}
