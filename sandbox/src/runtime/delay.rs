//! Handles loops that do nothing shared: either they end, however late, or the thread is stuck in
//! them.
//!
//! The thread pauses after each period of ticks. If a state comes back, the loop is endless (Brent,
//! "An improved Monte Carlo factorization algorithm", 1980). Now and then two periods are recorded,
//! and those that are proved to go the same way are skipped.

use lockgrade_checker::Op;

use super::host::Pause;
use super::instance::Instance;

/// A loop runs turn by turn for this many periods before its first skip, so that the benchmarks
/// see the length of an ordinary delay.
const FIRST_SKIP: u32 = 32;
/// More than a counter needs to go once round.
const MOST_SKIPS: u32 = 64;
/// Each period has thousands of turns, so no counter of 64 bits gets further.
const MOST_SKIPPED: u64 = 1 << 52;

impl Instance {
    /// Runs until the call returns, or pauses for any reason but a tick.
    pub fn run(&mut self) -> Pause {
        match self.run_period() {
            Pause::Tick => self.run_loop().err().unwrap_or(Pause::At(Op::Diverge)),
            pause => pause,
        }
    }

    /// The error is where the loop is left.
    fn run_loop(&mut self) -> Result<(), Pause> {
        let mut checkpoint = None;
        let mut skips = 0;
        let mut next_skip = FIRST_SKIP;
        for period in 1u32.. {
            self.next_period()?;
            let host = self.host();
            if host.is_out_of_fuel() {
                break;
            }
            // Set-up also writes to memory that is not in the thread's state.
            if host.in_setup {
                continue;
            }
            let may_skip = period >= next_skip && skips < MOST_SKIPS && !host.is_recording();
            let sample = (self.capture(), self.host().work_at_operation);
            if checkpoint.as_ref() == Some(&sample) {
                break;
            }
            if period.is_power_of_two() {
                checkpoint = Some(sample);
            }
            if may_skip {
                skips += 1;
                next_skip = if self.skip_delay_loop()? { period + 2 } else { 2 * period };
            }
        }
        Ok(())
    }

    fn next_period(&mut self) -> Result<(), Pause> {
        self.rewind(0.into());
        match self.run_period() {
            Pause::Tick => Ok(()),
            pause => Err(pause),
        }
    }

    /// Leaves the thread before the last period that goes as the next two do, if there are any.
    fn skip_delay_loop(&mut self) -> Result<bool, Pause> {
        let outer = std::mem::take(&mut self.parts().1.recordings);
        let work_at_operation = self.host().work_at_operation;
        let mut samples = Vec::new();
        let mut outcome = Ok(());
        for is_last in [false, false, true] {
            samples.push(self.capture());
            let (scratch, host) = self.parts();
            host.record(scratch, !is_last);
            if !is_last && outcome.is_ok() {
                outcome = self.next_period();
            }
        }
        let host = self.parts().1;
        let periods =
            std::mem::replace(&mut host.recordings, outer).reach().periods.min(MOST_SKIPPED);
        outcome?;
        let after = |periods: u64| samples[0].extrapolated(&samples[1], periods, None);
        let is_even =
            host.work_at_operation == work_at_operation && after(2).as_ref() == Some(&samples[2]);
        let Some(last) = (is_even && periods > 3).then(|| after(periods - 1)).flatten() else {
            return Ok(false);
        };
        self.adopt(&last);
        Ok(true)
    }
}
