//! What Linux makes of the `timespec` of a futex wait.

use lockgrade_checker::FutexRefusal::{self, ExpiredTimeout, InvalidTimeout};
use lockgrade_checker::{Address, CLOCK_START, Span};

use super::host::{Host, Pause};
use super::recording::Fact;
use crate::rewrite::Decision;

const SECOND: u64 = 1_000_000_000;

impl Host {
    /// `None` if the wait may sleep. With `is_absolute`, the `timespec` is a reading of the clock.
    pub fn judge_timeout(
        &mut self,
        scratch: &mut [u8],
        timespec: Address,
        is_absolute: bool,
    ) -> Result<Option<FutexRefusal>, Pause> {
        let seconds = self.time_field(scratch, Span { address: timespec, width: 8 })?;
        let long = self.code.module_layout.pointer_bytes as u8;
        let nanoseconds =
            self.time_field(scratch, Span { address: timespec.wrapping_add(8), width: long })?;
        Ok(match (seconds, nanoseconds) {
            (Some(seconds), _) if seconds.cast_signed() < 0 => Some(InvalidTimeout),
            (_, Some(SECOND..)) => Some(InvalidTimeout),
            (Some(seconds), _) if is_absolute && seconds < CLOCK_START / SECOND => {
                Some(ExpiredTimeout)
            }
            (Some(0), Some(0)) => Some(ExpiredTimeout),
            _ => None,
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
