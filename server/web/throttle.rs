//! Limits on how often something may be tried.
//!
//! None is keyed by address alone, because a whole campus may share one.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lockgrade_text::quantity;
use tokio::sync::Semaphore;

use super::{Error, Result};

const MINUTE: Duration = Duration::from_secs(60);
/// Ended windows are swept out whenever the table has grown by this many.
const SWEEP_EVERY: usize = 1024;

pub struct Throttles {
    /// Wrong passwords for one account from one address.
    pub login_from_address: Throttle,
    /// Wrong passwords for one account from anywhere.
    pub login: Throttle,
    /// Real-thread runs for one user.
    pub bench: Throttle,
    /// A real-thread run takes every core, so there is one at a time.
    pub bench_slot: Arc<Semaphore>,
    /// Uploaded assignments are verified one after the other, beside the students' work.
    pub verify_slot: Arc<Semaphore>,
}

impl Default for Throttles {
    fn default() -> Self {
        Self {
            login_from_address: Throttle::new("wrong passwords", 8, 5 * MINUTE),
            login: Throttle::new("wrong passwords", 50, 15 * MINUTE),
            bench: Throttle::new("runs on real threads", 3, 5 * MINUTE),
            bench_slot: Arc::new(Semaphore::new(1)),
            verify_slot: Arc::new(Semaphore::new(1)),
        }
    }
}

/// Allows each key a number of tries in a window that starts with its first.
pub struct Throttle {
    what: &'static str,
    tries: u32,
    window: Duration,
    hasher: RandomState,
    windows: Mutex<HashMap<u64, (Instant, u32)>>,
}

impl Throttle {
    fn new(what: &'static str, tries: u32, window: Duration) -> Self {
        Self { what, tries, window, hasher: RandomState::new(), windows: Mutex::default() }
    }

    /// Counts a try before it is made, so that tries made at once cannot slip through.
    pub fn admit(&self, key: impl Hash) -> Result<()> {
        self.admit_at(key, Instant::now())
    }

    pub fn reset(&self, key: impl Hash) {
        self.windows().remove(&self.hasher.hash_one(key));
    }

    fn admit_at(&self, key: impl Hash, now: Instant) -> Result<()> {
        let mut windows = self.windows();
        if windows.len().is_multiple_of(SWEEP_EVERY) {
            windows.retain(|_, (end, _)| *end > now);
        }
        let fresh = (now + self.window, 0);
        let window = windows.entry(self.hasher.hash_one(key)).or_insert(fresh);
        if window.0 <= now {
            *window = fresh;
        }
        if window.1 >= self.tries {
            let minutes = (window.0 - now).as_secs().div_ceil(60).max(1);
            let wait = quantity(minutes.cast_signed(), "minute");
            return Err(Error::TooMany(format!("Too many {}. Try again in {wait}.", self.what)));
        }
        window.1 += 1;
        Ok(())
    }

    fn windows(&self) -> MutexGuard<'_, HashMap<u64, (Instant, u32)>> {
        self.windows.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_stopped_until_its_window_ends_and_others_are_not() {
        let throttle = Throttle::new("tries", 2, 5 * MINUTE);
        let start = Instant::now();
        let admitted = |key, minutes: u32| throttle.admit_at(key, start + minutes * MINUTE).is_ok();
        assert_eq!([0, 1, 2, 4].map(|minute| admitted("a", minute)), [true, true, false, false]);
        assert!(admitted("b", 4));
        assert!(admitted("a", 5));
    }
}
