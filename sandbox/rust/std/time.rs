//! `std::time`, on the clock that the scheduler moves.

use ::core::ops::{Add, Sub};
pub use ::core::time::Duration;

use crate::lockgrade::runtime;

/// In nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(u64);

impl Instant {
    pub fn now() -> Self {
        // SAFETY: the host only reads its clock.
        Self(unsafe { runtime::clock() })
    }

    pub fn duration_since(&self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }

    pub fn elapsed(&self) -> Duration {
        Self::now().duration_since(*self)
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Self(self.0 + time.as_secs() * 1_000_000_000 + u64::from(time.subsec_nanos()))
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.duration_since(earlier)
    }
}
