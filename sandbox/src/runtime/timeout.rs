//! What Linux makes of the `timespec` of a futex wait.

use lockgrade_checker::{Address, CLOCK_START, Span};

use super::host::{Host, Pause};
use super::recording::Fact;
use crate::rewrite::Decision;

const SECOND: u64 = 1_000_000_000;

/// Our header knows these by their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timeout {
    /// The wait may sleep.
    Ahead = 0,
    Invalid = 1,
    /// The wait returns at once.
    Expired = 2,
}

impl Host {
    /// With `is_absolute`, the `timespec` is a reading of the clock and not a length of time.
    pub fn timeout(
        &mut self,
        scratch: &mut [u8],
        timespec: Address,
        is_absolute: bool,
    ) -> Result<Timeout, Pause> {
        let seconds = self.time_field(scratch, Span { address: timespec, width: 8 })?;
        let nanoseconds = self.time_field(scratch, Span::word(timespec.wrapping_add(8)))?;
        Ok(match (seconds, nanoseconds) {
            (Some(seconds), _) if seconds.cast_signed() < 0 => Timeout::Invalid,
            (_, Some(SECOND..)) => Timeout::Invalid,
            (Some(seconds), _) if is_absolute && seconds < CLOCK_START / SECOND => Timeout::Expired,
            (Some(0), Some(0)) => Timeout::Expired,
            _ => Timeout::Ahead,
        })
    }

    /// `None` if it was left out, or if other threads may change it: reading it would be a step.
    fn time_field(&mut self, scratch: &mut [u8], span: Span) -> Result<Option<u64>, Pause> {
        if !self.private.owns(scratch, span) && !self.image.is_constant(span.address) {
            return Ok(None);
        }
        let value = self.load(scratch, span)?;
        if value.label().is_some() {
            return Ok(None);
        }
        self.note(Fact::Fixed, [value.bits, 0, 0]);
        self.decide(value, Decision::Argument).map(Some)
    }
}
