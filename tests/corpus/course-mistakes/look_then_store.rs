// Wrong: two threads can both see the flag clear.
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Lock {
    taken: AtomicBool,
}

impl Lock {
    pub const fn new() -> Self {
        Self { taken: AtomicBool::new(false) }
    }

    pub fn lock(&self) {
        while self.taken.load(Ordering::Acquire) {
            std::thread::yield_now();
        }
        self.taken.store(true, Ordering::Relaxed);
    }

    pub fn unlock(&self) {
        self.taken.store(false, Ordering::Release);
    }
}
