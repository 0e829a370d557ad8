// Wrong: it excludes, but a relaxed store publishes nothing.
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Lock {
    taken: AtomicBool,
}

impl Lock {
    pub const fn new() -> Self {
        Self { taken: AtomicBool::new(false) }
    }

    pub fn lock(&self) {
        while self.taken.swap(true, Ordering::Acquire) {
            std::thread::yield_now();
        }
    }

    pub fn unlock(&self) {
        self.taken.store(false, Ordering::Relaxed);
    }
}
