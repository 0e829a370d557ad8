//! The parts of two crates that courses and books build locks on.

pub mod atomic_wait {
    use crate::lockgrade::calls;
    use crate::lockgrade::std::sync::atomic::AtomicU32;

    pub fn wait(word: &AtomicU32, expected: u32) {
        calls::futex_wait(word, expected);
    }

    pub fn wake_one(word: *const AtomicU32) {
        wake(word, 1);
    }

    pub fn wake_all(word: *const AtomicU32) {
        wake(word, i32::MAX as u32);
    }

    fn wake(word: *const AtomicU32, count: u32) {
        // SAFETY: a wake only names the address.
        calls::futex_wake(unsafe { &*word }, count);
    }
}

pub mod crossbeam_utils {
    use ::core::cell::Cell;
    use ::core::ops::{Deref, DerefMut};

    /// The waits after which it only yields.
    const PATIENCE: u8 = 2;

    #[derive(Debug, Default)]
    pub struct Backoff(Cell<u8>);

    impl Backoff {
        pub fn new() -> Self {
            Self::default()
        }

        pub fn reset(&self) {
            self.0.set(0);
        }

        pub fn spin(&self) {}

        pub fn snooze(&self) {
            match self.is_completed() {
                true => crate::lockgrade::calls::yield_now(),
                false => self.0.set(self.0.get() + 1),
            }
        }

        pub fn is_completed(&self) -> bool {
            self.0.get() == PATIENCE
        }
    }

    #[derive(Clone, Copy, Debug, Default)]
    #[repr(align(64))]
    pub struct CachePadded<T>(T);

    impl<T> CachePadded<T> {
        pub const fn new(value: T) -> Self {
            Self(value)
        }

        pub fn into_inner(self) -> T {
            self.0
        }
    }

    impl<T> Deref for CachePadded<T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.0
        }
    }

    impl<T> DerefMut for CachePadded<T> {
        fn deref_mut(&mut self) -> &mut T {
            &mut self.0
        }
    }
}
