//! Lets a guest run through many operations without pausing at each.
//!
//! Pausing saves a thread's whole state, which is too slow for a million turns of a loop. When
//! the answers are known in advance, the checker hands the guest a [`FastForward`] that gives
//! them on the spot. The guest ends in the state that the same answers, one by one, would reach.

use std::any::Any;

use super::{Guest, Halt, Input, Local};
use crate::Op;

/// A source of answers.
pub(crate) trait Driver: Any + Send + Sync {
    /// `None` pauses the guest at `op`.
    fn answer(&mut self, op: Op, work: u64) -> Option<Input>;
}

/// Answers a guest's operations for as long as it can. The default answers none.
#[derive(Default)]
pub struct FastForward(Option<Box<dyn Driver>>);

impl FastForward {
    /// `work` is how far [`Guest::work`] has risen since the guest was resumed.
    pub fn answer(&mut self, op: Op, work: u64) -> Option<Input> {
        self.0.as_mut()?.answer(op, work)
    }

    /// Resumes `local` under `driver`: where it pauses, and the driver as it is then.
    pub(crate) fn run<D: Driver>(
        guest: &mut dyn Guest,
        local: Local,
        input: Input,
        driver: D,
    ) -> Result<(Local, D), Halt> {
        let mut fast_forward = Self(Some(Box::new(driver)));
        let paused = guest.resume(local, input, &mut fast_forward)?;
        let driver = fast_forward.0.and_then(|driver| (driver as Box<dyn Any>).downcast().ok());
        let driver = driver.ok_or_else(|| Halt::Fault("the guest kept the fast-forward".into()))?;
        Ok((paused, *driver))
    }
}
